# make install   quick incremental install for developers, into $(LIB); refreshes generated files
# make test-r    the R tests against that install; FILTER=const picks test files by name

LIB ?= $(CURDIR)/.scratch/lib
export R_LIBS := $(LIB)$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: document install test-r

document:
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'

# DEBUG selects the developer build of tools/config.R, which keeps src/rust/target.
install: document
	mkdir -p "$(LIB)"
	DEBUG=true R CMD INSTALL --library="$(LIB)" .

test-r:
	NOT_CRAN=true Rscript -e 'testthat::test_dir("tests/testthat", filter = "$(FILTER)", package = "gwishart", load_package = "installed")'
