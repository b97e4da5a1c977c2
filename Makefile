# For everyone (on Debian or Ubuntu these install what is missing, given Rust):
#   make demo      install the package, and go from a real table to a network
#   make test      the Rust and R linters, the Rust and R tests, and R CMD check --as-cran
#   make test-current   the R tests on R 4.5 and igraph 2 with Rust 1.84
#   make test-arm  the kernels' and chains' Rust tests for ARM under emulation, a check of their
#                  disassembly, and a type check for Apple silicon
#   make lint-workflow  actionlint. These three need micromamba, and fetch tools from conda-forge
#   make release   gwishart_VERSION.tar.gz with the crates vendored, which installs offline
#
# For developers:
#   make install   regenerate man/, NAMESPACE and the wrappers, and install into LIB. The build is
#                  incremental; use the result with R_LIBS=.scratch/lib
#   make test-r    the R tests against that install. FILTER=const picks the files by name
#   make lint-r, make lint-rust, make test-rust, make check   the other parts of `make test`
#
# Measurements. FILTER is a regular expression for the cases, and CASES a file of them:
#   make install-time   cold installs of this tree and of the git revision BASE, by default 0.2.0
#   make bench     time and error beside BDgraph::gnorm
#   make honesty   how often estimates miss by more than their errors say. SEEDS=40
#                  It runs these first, against independent truths:
#   make honesty-search, make honesty-gaps   complete data, COUNT=400; and heavy gaps, SEEDS=20
#   make honesty-defaults   false edges at the defaults, by size and law of the rows. SEEDS=5
#   make honesty-clusters   the cluster expansion on varied sparse graphs, COUNT=200
#   make defaults  the default priors: held-out rows, small real tables, a published comparison
#   make lattices  lattices of up to a million vertices and a map: values, errors, time and memory
#   make posterior all graphs on six variables, beside BDgraph::gnorm
#   make loops     gnorm and single draws on random graphs, beside BDgraph; lists of neighbours,
#                  densities, and steps on a fixed graph. SEEDS=1 picks the graphs.
#                  First, make loops-steps: gwish_step beside bdgraph(iter = 1), and constants from C
#   make steps     whether gwish_step keeps its law, STEPS=10000.
#                  First, make empirical-bayes: the optimiser of the vignette own-model
#   make large     graphs of 1,000 edges and more, one-edge Bayes factors, single draws, and sweeps
#   make scaling   time and memory on large sparse graphs
#   make search    the search beside BDgraph::bdgraph, and at 452 and 1,000 variables
#   make compare   groups: false alarms, power and time. RUNS=100
#   make covariates  the cost of 2,000 persons, and calibration with a confounder. SETS=150
#   make paper     centrality, checks, sensitivity and power: calibration and time
#   make alarms    what the checks on data say of the tables of four packages, and what they cost
#   make latent    missing and ordinal data: beside BDgraph, growth with the rows, calibration
#   make moments   E K, E log|K| and ratios between priors: time, and honesty of the errors

SCRATCH := $(CURDIR)/.scratch
LIB ?= $(SCRATCH)/lib
BENCH_LIB ?= $(SCRATCH)/bench-lib
MANIFEST := --manifest-path src/rust/Cargo.toml
GENERATED := NAMESPACE man R/extendr-wrappers.R
TARBALL := gwishart_$(shell sed -n 's/^Version: //p' DESCRIPTION).tar.gz

# Runs a command with a library in front of R's own.
with_library = R_LIBS="$(1)$${R_LIBS:+:$$R_LIBS}"

export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
export BASE CASES COUNT FILTER SEEDS SETS
# R CMD check wants a UTF-8 locale, and a fresh machine has only this one.
ifeq ($(shell locale charmap 2>/dev/null),ANSI_X3.4-1968)
export LC_ALL := C.UTF-8
endif

.NOTPARALLEL:
BENCHMARKS := alarms bench compare covariates defaults honesty honesty-clusters honesty-defaults \
	honesty-gaps honesty-search large latent lattices loops loops-steps moments paper posterior \
	scaling search steps empirical-bayes
.PHONY: demo test test-current test-arm lint-workflow release install document test-r lint-r lint-rust \
	test-rust generated check install-time bench-install setup-test clean $(BENCHMARKS)

# An install keeps cargo's target folder if it finds one, so that a second install is quick.
demo:
	tools/dev/setup.sh demo
	mkdir -p src/rust/target
	Rscript tools/dev/install.R
	Rscript tools/dev/demo.R

test: setup-test lint-rust test-rust generated lint-r test-r check

test-current:
	tools/dev/current.sh "$(SCRATCH)/current"

test-arm:
	tools/dev/setup.sh arm
	tools/dev/arm.sh "$(SCRATCH)/arm"

lint-workflow:
	tools/dev/lint-workflow.sh

install-time:
	tools/dev/setup.sh demo
	Rscript bench/install.R

setup-test:
	tools/dev/setup.sh test

lint-rust:
	cargo fmt $(MANIFEST) --all --check
	cargo clippy $(MANIFEST) --locked --workspace --all-targets -- --deny warnings

test-rust:
	cargo test $(MANIFEST) --locked --package gwishart-core

document:
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'

# DEBUG selects the developer build of tools/config.R.
install: document
	mkdir -p "$(LIB)"
	DEBUG=true R CMD INSTALL --library="$(LIB)" .

generated:
	rm -rf "$(SCRATCH)/before" && mkdir -p "$(SCRATCH)/before"
	tar cf - $(GENERATED) | tar xf - -C "$(SCRATCH)/before"
	$(MAKE) install
	@for path in $(GENERATED); do diff -ru "$(SCRATCH)/before/$$path" "$$path" || \
	  { echo "$$path was out of date, and has been regenerated: commit it."; exit 1; }; done

lint-r:
	$(call with_library,$(LIB)) Rscript tools/dev/lint.R

test-r:
	$(call with_library,$(LIB)) NOT_CRAN=true Rscript tools/dev/test.R

release: setup-test
	Rscript tools/dev/release.R

check: release
	Rscript tools/dev/check.R $(TARBALL) "$(SCRATCH)"

# The build that users get, not the developer's.
bench-install:
	tools/dev/setup.sh bench
	mkdir -p "$(BENCH_LIB)" src/rust/target
	R CMD INSTALL --library="$(BENCH_LIB)" .

$(BENCHMARKS): bench-install
	$(call with_library,$(BENCH_LIB)) Rscript bench/$@.R

honesty: honesty-search honesty-gaps honesty-defaults honesty-clusters
loops: loops-steps
# BDgraph's idle threads would count as its time.
loops: export OMP_NUM_THREADS := 1
steps: empirical-bayes

clean:
	rm -rf "$(SCRATCH)" src/rust/target src/*.o src/*.so src/Makevars $(TARBALL)
