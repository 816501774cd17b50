#!/usr/bin/env bash
# Runs the worker's tests on an emulated 64-bit ARM processor, and counts the NEON instructions in its hot loops.
# With --digests, it also runs the searches whose results are pinned, which takes much longer to build.
#
# It needs a Rust with the target aarch64-unknown-linux-gnu, a cross compiler and QEMU. On Debian:
#     rustup target add aarch64-unknown-linux-gnu
#     apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user jq
set -euo pipefail

cd "$(dirname "$0")/.."
target=aarch64-unknown-linux-gnu
export QEMU_LD_PREFIX=${QEMU_LD_PREFIX:-/usr/aarch64-linux-gnu}
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
export CC_aarch64_unknown_linux_gnu=aarch64-linux-gnu-gcc
built=${CARGO_TARGET_DIR:-target}/$target/debug

cargo test --target $target --package hecke-worker --lib --tests

# Summing residues needs the first, finding a zero the second, and transposing a tile the third.
listing=$(aarch64-linux-gnu-objdump --disassemble --demangle "$built/worker" | sed -n '/^[0-9a-f]* <.*Portable.*enter/,/^$/p')
for instruction in umin cmeq zip1; do
    count=$(grep --count -E "\s$instruction\s+v[0-9]+\.16b" <<<"$listing") || {
        echo "the worker's vector code has no NEON $instruction" >&2
        exit 1
    }
    echo "$count NEON $instruction"
done

[[ ${1:-} == --digests ]] || exit 0
cargo build --target $target --package hecke-coordinator
released=coordinator/tests/fixtures/0.1.1/quick
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export HECKE_DB=$scratch/hecke.db HECKE_LOG=warn
while read -r name flags; do
    # shellcheck disable=SC2086 # The flags are separate words.
    found=$(qemu-aarch64 "$built/coordinator" run --json $flags | jq --raw-output .frontier_digest)
    pinned=$(jq --raw-output --arg name "$name" '.[] | select(.name == $name) | .frontier_digest' $released/status.json)
    [[ $found == "$pinned" ]] || {
        echo "$name has the digest $found, and not $pinned" >&2
        exit 1
    }
    echo "$name has its digest"
done <$released/searches.txt
