.PHONY: install uninstall octave-package

INSTALLED_LIBS := libedmc.a $(SHARED) $(SONAME) pkgconfig/edmc.pc \
	cmake/edmc/edmc-config.cmake cmake/edmc/edmc-config-version.cmake
FILL_IN := sed -e 's|@VERSION@|$(VERSION)|g' -e 's|@SONAME@|$(SONAME)|g' \
	-e 's|@LIBDIR@|$(LIBDIR)|g' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|g' -e 's|@SYSTEM_LIBS@|$(SYSTEM_LIBS)|g'

# `sudo make install` often has no Rust toolchain, and then installs what `make` built.
install:
	if "$(CARGO)" --version >/dev/null 2>&1 || [ ! -f target/release/libedmc.a ]; then $(MAKE) all; fi
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(LIBDIR)/cmake/edmc"
	install -m 644 include/edmc.h include/edmc.hpp "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 target/release/libedmc.a "$(DESTDIR)$(LIBDIR)"
	install -m 755 target/release/$(SHARED) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/$(SHARED)"
	$(FILL_IN) packaging/edmc.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/edmc.pc"
	for file in edmc-config.cmake edmc-config-version.cmake; do \
		$(FILL_IN) packaging/$$file.in > "$(DESTDIR)$(LIBDIR)/cmake/edmc/$$file" || exit; done

uninstall:
	rm -f "$(DESTDIR)$(INCLUDEDIR)/edmc.h" "$(DESTDIR)$(INCLUDEDIR)/edmc.hpp"
	for file in $(INSTALLED_LIBS); do rm -f "$(DESTDIR)$(LIBDIR)/$$file"; done
	[ ! -d "$(DESTDIR)$(LIBDIR)/cmake/edmc" ] || rmdir "$(DESTDIR)$(LIBDIR)/cmake/edmc"

# The package holds the static library, so installing it takes mkoctfile but no Rust.
PACKAGE := target/package/edmc-$(VERSION)
octave-package: all
	rm -rf $(PACKAGE)
	mkdir -p $(PACKAGE)/inst $(PACKAGE)/src
	cp -R matlab/*_dist_completion.m matlab/+edmc $(PACKAGE)/inst
	rm -f $(PACKAGE)/inst/+edmc/+internal/gateway.mex*
	cp matlab/gateway/* include/edmc.h target/release/libedmc.a $(PACKAGE)/src
	$(FILL_IN) packaging/octave/Makefile.in > $(PACKAGE)/src/Makefile
	$(FILL_IN) -e "s|@DATE@|$$(date +%F)|" packaging/octave/DESCRIPTION.in > $(PACKAGE)/DESCRIPTION
	cp packaging/octave/INDEX $(PACKAGE)
	cp LICENSE $(PACKAGE)/COPYING
	tar -czf target/edmc-$(VERSION).tar.gz -C target/package edmc-$(VERSION)
