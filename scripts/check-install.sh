#!/usr/bin/env bash
# Installs the committed tree in both ways that a user can, outside the checkout, and has each
# install find B4 mod 3. Arguments go to `cargo install`: --debug makes the check much quicker.
set -euo pipefail

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}
git clone --quiet "$checkout" "$scratch/clone"
cd "$scratch"

# A search through `serve` and `worker` needs the migrations and the protocol, a report the page, and
# `deploy` its files.
try() (
    PATH=$1/bin:$PATH
    test -x "$1/bin/coordinator" -a -x "$1/bin/worker" -a -x "$1/bin/hecke"
    cd "$1"
    coordinator submit --strands 4 --modulus 3
    worker --idle-timeout 60s 2>worker.log &
    coordinator serve --listen 127.0.0.1 --exit-when-done 2>serve.log
    wait $!
    coordinator kernels --hecke --modulus 3 --format json >found.json
    grep -q '"word"' found.json
    hecke verify --file found.json
    coordinator report --output report.html
    grep -q '<svg' report.html || grep -q 'u003csvg' report.html
    coordinator deploy slurm
    grep -qF "$(realpath bin/worker)" workers.sbatch
)

cargo install --locked --git "file://$scratch/clone" --root from-git "$@" hecke hecke-worker hecke-coordinator
try "$scratch/from-git"

# The packages are unpacked and stand in for the registry's. The clone goes, so nothing can lean on it.
(cd clone && cargo package --workspace --exclude hecke-python --no-verify --target-dir "$scratch/packed")
rm -rf clone
for package in packed/package/*.crate; do
    tar -xzf "$package"
done
for command in hecke hecke-worker hecke-coordinator; do
    patches=()
    for dependency in hecke hecke-process hecke-proto hecke-worker; do
        [ "$dependency" != "$command" ] || break
        patches+=(--config "patch.crates-io.$dependency.path='$(echo "$scratch/$dependency"-[0-9]*)'")
    done
    directory=$(echo "$command"-[0-9]*)
    # This points the package's lock file at the patches, and keeps every other version.
    cargo "${patches[@]}" update --workspace --manifest-path "$directory/Cargo.toml"
    cargo "${patches[@]}" install --locked --path "$directory" --root from-crates "$@"
done
try "$scratch/from-crates"
echo "Both installs work."
