.PHONY: bench bench-scale bench-peers bench-molecules

# A file of x,y,z lines in ångström, for the protein row of bench-peers.
PROTEIN ?=
# A folder with copz_{restraints,atoms,chirality}.csv and cholesterol_{bounds,chirality}.csv, for bench-molecules.
MOLECULES ?=

bench:
	@$(NEED) cargo octave
	OCTAVE_UNIT=$$($(OCTAVE) --path benches --eval octave_unit) "$(CARGO)" bench --bench paper
	"$(CARGO)" bench --bench recovery
	"$(CARGO)" bench --bench stages

bench-scale:
	"$(CARGO)" bench --bench kernels
	"$(CARGO)" bench --bench scale

bench-peers: all
	@$(NEED) ceres
	$(BUILD_CXX) -O3 -DNDEBUG -isystem /usr/include/eigen3 benches/peers.cpp $(STATIC) -lceres -lglog -o target/peers
	target/peers $(PROTEIN)

bench-molecules:
	@$(NEED) cargo checks
	python3 -m venv target/peers-venv
	target/peers-venv/bin/pip install --quiet rdkit
	MOLECULES="$(MOLECULES)" PYTHON=target/peers-venv/bin/python "$(CARGO)" bench --bench molecules
