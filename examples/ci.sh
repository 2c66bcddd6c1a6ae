#!/bin/sh
# A CI job for CP Cedar: its tests, random runs and proofs. The reports go into the present folder.
set -eu
site=$(dirname "$0")/cedar
set -- "$site/cedar.toml" --logic "$site/vital.ml2" --logic "$site/office.gn2"

vital test "$@" --junit tests.xml
vital properties "$@" --runs 200 --seed "${SEED:-7}" --junit properties.xml --script breach.txt
vital prove "$@" --scripts refutations
