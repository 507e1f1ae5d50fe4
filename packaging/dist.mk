# The archives that install without Rust.
.PHONY: dist dist-all octave-package

DIST_TARGETS := x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu x86_64-pc-windows-gnu x86_64-pc-windows-msvc \
	x86_64-apple-darwin aarch64-apple-darwin
HOST = $(shell "$(CARGO)" -vV | sed -n 's/^host: //p')
DIST := target/dist/edmc-$(VERSION)
NOTICES := target/THIRD-PARTY.txt

$(NOTICES): Cargo.lock packaging/notices.sh
	mkdir -p target
	sh packaging/notices.sh > $@

dist: OTHER_TARGETS =
dist-all: OTHER_TARGETS = $(filter-out $(HOST),$(DIST_TARGETS))
dist dist-all: all $(NOTICES)
	@$(NEED) zip
	rm -rf $(DIST) $(DIST)-matlab.zip
	mkdir -p $(DIST)/packaging $(DIST)/lib/$(HOST)
	cp -R matlab include examples docs README.md LICENSE $(NOTICES) $(DIST)
	rm -f $(DIST)/matlab/+edmc/+internal/gateway.mex*
	cp packaging/system-libraries.txt $(DIST)/packaging
	cp target/release/libedmc.a $(DIST)/lib/$(HOST)
	set -e; for triple in $(OTHER_TARGETS); do \
		kind=staticlib name=libedmc.a; \
		case $$triple in *-msvc) name=edmc.lib ;; *-windows-gnu) kind=cdylib name=edmc.dll; $(NEED) mingw ;; esac; \
		scripts/cross-cargo.sh rustc --release --lib --crate-type $$kind --target $$triple; \
		mkdir $(DIST)/lib/$$triple; \
		cp target/$$triple/release/$$name $(DIST)/lib/$$triple; \
		[ $$kind = cdylib ] || $(SEAL) $(DIST)/lib/$$triple/$$name; \
	done
	cd target/dist && zip -qr edmc-$(VERSION)-matlab.zip edmc-$(VERSION)
	mv $(DIST)-matlab.zip target

# The package holds the static library, so installing it takes mkoctfile but no Rust.
PACKAGE := target/package/edmc-$(VERSION)
octave-package: all $(NOTICES)
	rm -rf $(PACKAGE)
	mkdir -p $(PACKAGE)/inst $(PACKAGE)/src
	cp -R matlab/*_dist_completion.m matlab/+edmc $(PACKAGE)/inst
	rm -rf $(PACKAGE)/inst/+edmc/+internal/gateway.mex* $(PACKAGE)/inst/+edmc/+internal/+build
	cp matlab/gateway/* include/edmc.h target/release/libedmc.a $(PACKAGE)/src
	$(FILL_IN) packaging/octave/Makefile.in > $(PACKAGE)/src/Makefile
	$(FILL_IN) -e "s|@DATE@|$$(date +%F)|" packaging/octave/DESCRIPTION.in > $(PACKAGE)/DESCRIPTION
	cp packaging/octave/INDEX $(PACKAGE)
	cat LICENSE $(NOTICES) > $(PACKAGE)/COPYING
	tar -czf target/edmc-$(VERSION).tar.gz -C target/package edmc-$(VERSION)
