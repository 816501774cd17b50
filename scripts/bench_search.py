#!/usr/bin/env python3
"""Time whole searches, and print the figures of docs/performance.md.

    scripts/bench_search.py target/release/coordinator [--released PATH] [--peer PATH] [--repeats N] [--only TEXT]

The released program is the `coordinator` of release 0.1.1. The peer is a release build of fuglede/burau4_mod_p at
commit 7f7de0d, which adds a minute or more. Every time is the processor time of a whole process with one
thread for its search, so it covers the coordinator and the store as well as the worker.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

BURAU = "--strands 4 --modulus 5 --cells 3,1"
SEARCHES = [
    f"{BURAU} --frontier swept --width 3000000 --max-length 36",
    "--strands 5 --modulus 5 --cells 3,2 --frontier swept --width 1000000 --max-length 16",
    f"{BURAU} --max-length 60",
    f"{BURAU} --stride 1 --max-length 40",
    "--strands 4 --modulus 3 --max-length 40",
    "--strands 5 --modulus 3 --max-length 20",
    "--strands 5 --modulus 2 --max-length 20",
    "--strands 6 --modulus 3 --cells 5,1 --max-length 10",
    "--strands 6 --modulus 3 --cells 4,2 --max-length 6",
    "--strands 6 --modulus 2 --max-length 6",
    "--strands 7 --modulus 3 --width 1024 --max-length 5",
    "--strands 8 --modulus 3 --width 128 --max-length 4",
    "--strands 4 --modulus 0 --width 16384 --max-length 24",
    "--strands 6 --modulus 0 --cells 5,1 --width 8192 --max-length 8",
    "--strands 4 --modulus 5 --score augmented --width 4096 --max-length 30",
    "--strands 5 --modulus 3 --score augmented --width 512 --max-length 16",
]
SEEDS = range(101, 111)


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str

    @property
    def status(self) -> Any:
        return json.loads(self.output)

    @property
    def rate(self) -> float:
        """Millions of children a second."""
        return float(self.status["children_scored"]) / self.seconds / 1e6


def measure(command: list[str]) -> Run:
    """Runs a command from start to exit."""
    with tempfile.TemporaryDirectory() as directory:
        process = subprocess.Popen(
            command,
            cwd=directory,
            env={**os.environ, "HECKE_DB": "hecke.db", "RAYON_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"`{' '.join(command)}` failed")
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, output)


def search(coordinator: str, flags: str) -> Run:
    return measure([coordinator, "run", "--json", "--threads", "1", *flags.split()])


def time_search(coordinators: list[str], flags: str, repeats: int) -> None:
    """Prints the rate of the first coordinator, and how it compares with the second.

    They run together on one processor, so that whatever slows the machine slows both.
    """
    with ThreadPoolExecutor() as pool:
        turns = [
            list(pool.map(lambda path: search(path, f"{flags} --stop-after 0"), coordinators))
            for _ in range(repeats)
        ]
    if len({run.status["frontier_digest"] for turn in turns for run in turn}) > 1:
        sys.exit(f"`{flags}` has more than one digest")
    line = f"{flags}: {max(turn[0].rate for turn in turns):.3g} M/s, {turns[0][0].megabytes:.0f} MB"
    if len(coordinators) > 1:
        ratios = [old.seconds / new.seconds for new, old in turns]
        line += (
            f"; {statistics.median(ratios):.2f} times the release ({min(ratios):.2f} to {max(ratios):.2f})"
        )
    print(line, flush=True)


def time_first_find(coordinator: str, peer: str | None) -> None:
    runs = [search(coordinator, f"{BURAU} --seed {seed}") for seed in SEEDS]
    first = statistics.median(run.seconds if run.status["kernels_found"] else float("inf") for run in runs)
    found = sum(run.status["kernels_found"] > 0 for run in runs)
    print(f"first Burau braid mod 5: median {first:.2f} s, {found} of {len(SEEDS)} seeds", flush=True)
    if peer:
        run = measure([peer, "5"])
        print(f"peer: {run.seconds:.1f} s, {run.megabytes:.0f} MB; we take 1/{run.seconds / first:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("coordinator", type=os.path.abspath)
    parser.add_argument("--released", type=os.path.abspath)
    parser.add_argument("--peer", type=os.path.abspath)
    parser.add_argument(
        "--repeats", type=int, default=5, help="the best rate and the median ratio of so many runs"
    )
    parser.add_argument("--only", default="", help="only the searches whose flags contain this, or `first`")
    arguments = parser.parse_args()
    if sys.platform == "linux":
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    coordinators = [path for path in (arguments.coordinator, arguments.released) if path]
    for flags in SEARCHES:
        if arguments.only in flags:
            time_search(coordinators, flags, arguments.repeats)
    if arguments.only in ("", "first"):
        time_first_find(arguments.coordinator, arguments.peer)


if __name__ == "__main__":
    main()
