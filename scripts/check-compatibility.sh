#!/usr/bin/env bash
# Mixes the programs of a release with today's, both ways round, on loopback. Then it checks that the
# `hecke` crate still has the released API. Run it by hand before a release, for 2a0b8f2 (0.1.0) and for
# 73a51bb (0.1.1). It asks the released programs which they are.
#
#     git worktree add ../released 73a51bb && (cd ../released && cargo build --release --locked)
#     cargo build --release
#     scripts/check-compatibility.sh ../released/target/release target/release
#
# It needs jq and cargo-semver-checks.
set -euo pipefail

fail() { echo "error: $1" >&2 && exit 1; }

if (($# != 2)); then
    echo "usage: $0 RELEASED_PROGRAMS TODAYS_PROGRAMS" >&2
    exit 2
fi
released=$(realpath "$1")
today=$(realpath "$2")
for program in {"$released","$today"}/{coordinator,worker}; do
    [[ -x $program ]] || fail "there is no program $program"
done
version=$("$released/coordinator" --version)
case ${version##* } in
0.1.0) release=2a0b8f2 ;;
0.1.1) release=73a51bb ;;
*) fail "$released has $version, which is no release that this script knows" ;;
esac
command -v jq >/dev/null || fail "jq is not installed"
checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
unset "${!HECKE_@}"

scratch=$(mktemp -d)
finish() {
    local status=$? job
    for job in $(jobs -pr); do
        kill "$job" || true
    done
    wait
    ((status == 0)) || find "$scratch" -name '*.log' -exec tail --verbose --lines 10 {} + >&2
    rm -rf "$scratch"
}
trap finish EXIT

# Both scores, the integers, sampled letters, and rounds of several batches. Each is first served to
# length 7, which cuts a stride short, and then extended.
searches=(
    "--strands 4 --modulus 2 --combine max --seed 1 --width 3000 --batch-size 256 --stride 2 --stop-after 0"
    "--strands 4 --modulus 2 --score augmented --width 3000 --batch-size 256 --stride 3 --stop-after 0"
    "--strands 4 --modulus 0 --cells 2,2 --width 200 --batch-size 64 --stride 4 --stop-after 0"
    "--strands 5 --modulus 6 --width 700 --bucket-size 300 --batch-size 128 --stride 3 --samples 9 --fold-delta false"
)
# The same kinds, bits modulo 2, and rounds that overrun.
swept_searches=(
    "--frontier swept --strands 4 --modulus 2 --width 50000 --bucket-size 64 --stride 5 --stop-after 0"
    "--frontier swept --strands 4 --modulus 3 --score augmented --width 1000 --bucket-size 16 --stride 3"
    "--frontier swept --strands 4 --modulus 0 --combine max --width 3000 --stride 4"
    "--frontier swept --strands 5 --modulus 6 --width 700 --bucket-size 8 --samples 9 --fold-delta false"
    "--frontier swept --strands 5 --modulus 2 --width 2000 --bucket-size 32 --stride 4 --stop-after 0"
    "--frontier swept --strands 4 --modulus 7 --seed 5 --width 200 --bucket-size 1"
)
length=16

# Runs a command once for each search, with its flags added.
for_each_search() {
    local search flags
    for search in "${searches[@]}"; do
        read -ra flags <<<"$search"
        "$@" "${flags[@]}"
    done
}

# Prints all that must not depend on who ran the searches. The arguments are a command that can ask.
result() {
    "$@" status --json |
        jq '.[] | {name, state, outcome, length, frontier_size, frontier_digest, children_scored, buckets}'
    "$@" kernels --format json |
        jq --compact-output 'sort_by(.search)[] | {search, strands, modulus, kernel_of, summit_length, path, word}'
}

# Waits up to two minutes for a command to succeed.
eventually() {
    local deadline=$((SECONDS + 120))
    until "$@"; do
        ((SECONDS < deadline)) || fail "gave up waiting for: $*"
        sleep 0.1
    done
}

# The database does not exist, so every answer comes from the serving coordinator.
ask() { "$guest/coordinator" "$@" --access-file hecke.access --db absent/hecke.db; }
all_are() { ask status --json | jq --exit-status --arg state "$1" 'all(.state == $state)' >/dev/null; }
waits_for_a_sweeper() { "$host/coordinator" status | grep -E 'cannot sweep|a batch failed on' >/dev/null; }
is_served_or_declined() { all_are "done" || waits_for_a_sweeper; }
# There are $1 workers, each of which meets the condition $2, and none is shut out.
workers_are() {
    ask status --workers --json |
        jq --exit-status ".shut_out == [] and (.workers | length == $1 and all($2))" >/dev/null
}

# Starts the case $1 in a folder of its own, with the coordinator in $2 serving.
begin() {
    title=$1 host=$2
    mkdir "$scratch/$title" && cd "$scratch/$title"
    "$host/coordinator" serve --listen 127.0.0.1 --advertise 127.0.0.1 2>serve.log &
    started=($!)
    eventually grep --quiet --no-messages 'listening on' serve.log
}

# $1 is `released` or `today`.
start_worker() {
    "${!1}/worker" --name "$1" --threads 2 2>"$1.log" &
    started+=($!)
}

compare() {
    result ask | diff "$scratch/expected" - || fail "$title: the result through the access file differs"
    result "$host/coordinator" | diff "$scratch/expected" - || fail "$title: the result in the database differs"
}

end() {
    local process
    kill "${started[@]}"
    for process in "${started[@]}"; do
        wait "$process"
    done
    rm ./*.log
    echo "ok: $title"
}

# The coordinator in $2 serves. The worker and the commands that steer it are those of $3, `released` or `today`.
mix() {
    local names
    guest=${!3}
    begin "$1" "$2"
    for_each_search ask submit --max-length 7 >submitted
    mapfile -t names < <(cut -d : -f 1 submitted)
    ask pause "${names[@]}" >/dev/null
    eventually all_are paused
    ask resume "${names[@]}" >/dev/null
    start_worker "$3"
    eventually all_are "done"
    ask extend "${names[@]}" --max-length "$length" >/dev/null
    eventually all_are "done"
    eventually workers_are 1 '.batches_done > 0'
    compare
    end
}

# Has the release run the searches alone.
expect() {
    cd "$(mktemp -d -p "$scratch")"
    for_each_search "$released/coordinator" run --max-length "$length" >run.log 2>&1
    rm run.log
    result "$released/coordinator" >"$scratch/expected"
    grep --quiet '"word"' "$scratch/expected" || fail "the searches found no braid to compare"
}

# Release 0.1.0 has no swept searches. Its worker is given no batch of one, and its commands can still see it.
sweep_beside_a_release() {
    guest=$released
    begin "a swept search beside a released worker and commands" "$today"
    "$today/coordinator" submit --strands 4 --modulus 2 --frontier swept >/dev/null 2>submit.log
    start_worker released
    eventually waits_for_a_sweeper
    all_are running || fail "released commands cannot read a swept search's status"
    start_worker today
    eventually all_are "done"
    end
}

# Of two workers, each repeats the other's pilots and its first batch of every round.
sweep_with_a_released_worker() {
    guest=$released
    begin "swept searches of today's coordinator, with a released worker that today's audits" "$today"
    start_worker released
    for_each_search ask submit --max-length 7 >submitted 2>submit.log
    eventually all_are "done"
    start_worker today
    eventually workers_are 2 true
    cut -d : -f 1 submitted | while read -r name; do ask extend "$name" --max-length "$length" >/dev/null; done
    eventually all_are "done"
    eventually workers_are 2 '.batches_done > 0'
    compare
    end
}

# Today's worker may decline them, if its log says why. A released worker must then be able to finish them.
sweep_for_a_released_coordinator() {
    guest=$today
    begin "swept searches of a released coordinator, with today's worker and commands" "$released"
    for_each_search ask submit --max-length "$length" >/dev/null 2>submit.log
    start_worker today
    eventually is_served_or_declined
    if ! all_are "done"; then
        grep --ignore-case --max-count 1 -E 'swe(ep|pt)' today.log || fail "$title: the worker does not say why it declines"
        start_worker released
        eventually all_are "done"
    fi
    ask status --workers --json | jq --exit-status '.shut_out == []' >/dev/null || fail "$title: a worker is shut out"
    compare
    end
}

expect
mix "released coordinator, today's worker and commands" "$released" today
mix "today's coordinator, released worker and commands" "$today" released
if [[ $release == 2a0b8f2 ]]; then
    sweep_beside_a_release
else
    searches=("${swept_searches[@]}")
    expect
    sweep_with_a_released_worker
    sweep_for_a_released_coordinator
fi

command -v cargo-semver-checks >/dev/null ||
    fail "the library's API is unchecked; for that, cargo install --locked cargo-semver-checks"
# Left to itself, it would allow any break once the version is 0.2.
cd "$checkout"
cargo semver-checks --package hecke --baseline-rev "$release" --release-type minor
echo "Today's programs and library are compatible with $release."
