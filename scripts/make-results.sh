#!/usr/bin/env bash
# Prints results/kernel-braids.json afresh, in about a minute on two cores:
#
#     scripts/make-results.sh target/release/coordinator > results/kernel-braids.json
#
# The ids in the `derive` commands of that file are those that this sequence gives.
set -euo pipefail

program=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
coordinator() { "$program" --db "$scratch/results.db" "$@"; }

{
    coordinator run --strands 4 --modulus 2
    coordinator run --strands 4 --modulus 3
    coordinator run --strands 4 --modulus 4
    coordinator run --strands 4 --modulus 5 --cells 3,1 --width 250000 --batch-size 8192
    coordinator run --strands 5 --modulus 2 --width 1000000 --batch-size 8192 --weights 1,2
    coordinator derive --tries 2000
} >&2
coordinator kernels --format json
