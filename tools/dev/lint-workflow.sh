#!/bin/sh
# Checks the GitHub workflows with actionlint, which passes their scripts to shellcheck.
set -eu
. tools/dev/conda.sh

provide lint
within lint actionlint .github/workflows/*.yaml
