.PHONY: install uninstall

INSTALLED_LIBS := libedmc.a $(SHARED) $(SONAME) pkgconfig/edmc.pc \
	cmake/edmc/edmc-config.cmake cmake/edmc/edmc-config-version.cmake

# On macOS the library's name starts with @rpath/, so a program must say where it is.
ifeq ($(SYSTEM),darwin)
RPATH := -Wl,-rpath,$${libdir}
endif
FILL_IN := sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@SHARED_LIBRARY@|$(SONAME)|g' -e 's|@STATIC_LIBRARY@|libedmc.a|g' \
	-e 's|@LIBDIR@|$(LIBDIR)|g' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|g' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|g' \
	-e 's|@RPATH@|$(RPATH)|g' -e 's|@BINDIR@||g' -e 's|@IMPORT_LIBRARY@||g'

# `sudo make install` often has no Rust toolchain, and then installs what `make` built and sealed.
install:
	if "$(CARGO)" --version >/dev/null 2>&1 || ! grep -qs edmc_private target/release/libedmc.a; then $(MAKE) all; fi
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(LIBDIR)/cmake/edmc"
	install -m 644 include/edmc.h include/edmc.hpp "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 target/release/libedmc.a "$(DESTDIR)$(LIBDIR)"
	install -m 755 target/release/$(SHARED) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/$(SHARED)"
	$(FILL_IN) -e '/^[a-z]*dir=/s/ /\\ /g' packaging/edmc.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/edmc.pc"
	for file in edmc-config.cmake edmc-config-version.cmake; do \
		$(FILL_IN) packaging/$$file.in > "$(DESTDIR)$(LIBDIR)/cmake/edmc/$$file" || exit; done

uninstall:
	rm -f "$(DESTDIR)$(INCLUDEDIR)/edmc.h" "$(DESTDIR)$(INCLUDEDIR)/edmc.hpp"
	for file in $(INSTALLED_LIBS); do rm -f "$(DESTDIR)$(LIBDIR)/$$file"; done
	[ ! -d "$(DESTDIR)$(LIBDIR)/cmake/edmc" ] || rmdir "$(DESTDIR)$(LIBDIR)/cmake/edmc"
