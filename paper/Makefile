# The figures of Ulrich and Hassler's paper, from netlists and commands alone. They and their numbers go to build/.
# `make manual` copies the figures to docs/figures, with fewer colours to keep them small.

CIRCUITQ ?= circuitq
FORMAT ?= png
FLUXES ?= 41

FLUXONIUM := ../netlists/fluxonium.cir
SHUNTED := ../netlists/shunted_junction.cir
PLOTS := fluxonium_waves fluxonium_overlaps zero_pi_waves zero_pi_bands
SCHEMATICS := shunted_junction.svg shunted_junction_dual.svg
FIGURES := $(PLOTS:%=%.$(FORMAT)) $(SCHEMATICS)
SHRINK := python -c "import sys, PIL.Image as I; I.open(sys.argv[1]).convert('RGB').quantize(64, 2).save(sys.argv[2])"

.PHONY: all manual clean
.DELETE_ON_ERROR:

all: $(FIGURES:%=build/%) build/fluxonium_phase_slip.cir build/zero_pi_gap.csv

build:
	mkdir -p $@

build/fluxonium_waves.$(FORMAT): $(FLUXONIUM) | build
	$(CIRCUITQ) adiabatic $< --levels 4 -o build/fluxonium_waves.yaml --plot $@

build/fluxonium_overlaps.$(FORMAT): $(FLUXONIUM) | build
	$(CIRCUITQ) adiabatic $< --levels 3 --sweep flux=0:1:$(FLUXES) -o build/fluxonium_overlaps.csv --plot $@

build/fluxonium_phase_slip.cir: $(FLUXONIUM) | build
	$(CIRCUITQ) adiabatic $< --netlist - > $@

build/zero_pi_waves.$(FORMAT): zero_pi_element.cir | build
	$(CIRCUITQ) adiabatic $< --levels 2 --show wavefunctions -o build/zero_pi_waves.yaml --plot $@

build/zero_pi_bands.$(FORMAT): zero_pi_element.cir | build
	$(CIRCUITQ) adiabatic $< --levels 2 -o build/zero_pi_bands.yaml --plot $@

build/zero_pi_gap.csv: zero_pi_element.cir | build
	$(CIRCUITQ) adiabatic $< --levels 0 --sweep EJ2=20,40,80,160,320 -o $@

build/shunted_junction.svg: $(SHUNTED) | build
	$(CIRCUITQ) draw $< --dual -o $@

build/shunted_junction_dual.cir: $(SHUNTED) | build
	$(CIRCUITQ) dual $< -o $@

build/shunted_junction_dual.svg: build/shunted_junction_dual.cir
	$(CIRCUITQ) draw $< --loops -o $@

manual: all
	for figure in $(SCHEMATICS); do cp build/$$figure ../docs/figures/paper_$$figure; done
	for plot in $(PLOTS); do $(SHRINK) build/$$plot.png ../docs/figures/paper_$$plot.png; done

clean:
	rm -rf build
