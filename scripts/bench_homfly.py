#!/usr/bin/env python3
"""Time `hecke homfly`, and print the tables of docs/homfly.md.

Usage: bench_homfly.py PATH_TO_HECKE_BINARY [regina] [libhomfly] [paper] [wide] [routes] [backends]

The first table needs the PyPI package regina. The second also needs spherogram, and an installed libhomfly
such as Debian's libhomfly0. Exits 1 if another program's polynomial differs, other than by an overflow.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial

from homfly_links import KINDS, long_braids, random_code, random_knot, regina_closure, regina_link
from homfly_peers import Terms, libhomfly_time, regina_best

LIBHOMFLY_SECONDS = 2.0
LIBHOMFLY_CROSSINGS = [30, 80, 125]
# Maria and Queffelec, arXiv:2512.06142: strands, turns, seconds on 8 cores, megabytes.
PAPER = [
    (6, 41, 1.6, 8.1),
    (6, 119, 13.4, 23.5),
    (7, 36, 10.8, 45.6),
    (7, 99, 88.9, 109),
    (8, 29, 74.5, 257),
    (8, 49, 272, 435),
]
ROUTES = [
    ("T(101,2)", "vz"),
    ("T(49,8)", "vz"),
    ("W(12,13)", "jones"),
    ("W(12,13)", "alexander"),
    ("W(30,31)", "alexander"),
]


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: bytes


def run(hecke: str, braid: str, repeats: int, *flags: str, backend: str = "") -> Run:
    """The run of median wall time, from the start of the process to its end."""
    runs = []
    command = [hecke, "homfly", braid, "--format", "json", "--quiet", *flags]
    environment = {**os.environ, "HECKE_BACKEND": backend}
    for _ in range(repeats):
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as job:
            assert job.stdout is not None
            output = job.stdout.read()
            _, status, usage = os.wait4(job.pid, 0)
            seconds = time.perf_counter() - started
        if status != 0:
            sys.exit(f"{command} failed")
        cpu = usage.ru_utime + usage.ru_stime
        runs.append(Run(seconds, cpu, usage.ru_maxrss * 1024 / 1e6, output))
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def beside_regina(hecke: str) -> None:
    heading("Braid", "Crossings", "Regina", "`hecke`, one thread", "Ratio")
    for name, word in long_braids().items():
        ours = run(hecke, str(word), 21, "--threads", "1")
        seconds, polynomial = regina_best(partial(regina_closure, word))
        if polynomial not in (None, sorted(json.loads(ours.output)["terms"])):
            sys.exit(f"Regina has another polynomial for {name}")
        over = "over " if polynomial is None else ""
        times = f"{over}{seconds:.2f} s", f"{ours.seconds * 1000:.1f} ms"
        row(name, len(word), *times, f"{over}{seconds / ours.seconds:,.0f}")
    start = run(hecke, "[]", 21, "--threads", "1").seconds
    print(f"\nOf each time for `hecke`, {start * 1000:.1f} ms is starting the process.")


def wrapped(terms: Terms) -> Terms:
    """What arithmetic in signed 64-bit integers leaves of a polynomial."""
    residues = [(v, z, (int(coefficient) + 2**63) % 2**64 - 2**63) for v, z, coefficient in terms]
    return [[v, z, str(residue)] for v, z, residue in residues if residue]


def beside_libhomfly(hecke: str) -> None:
    cases = [
        (name, len(word), str(word), partial(regina_closure, word)) for name, word in long_braids().items()
    ]
    for crossings in LIBHOMFLY_CROSSINGS:
        for kind in KINDS:
            code = random_code(crossings, kind, seed=1)
            cases.append((kind, crossings, str(code), partial(regina_link, code)))
    heading("Braid or diagram", "Crossings", "libhomfly", "`hecke`", "Ratio", "libhomfly's result")
    for name, crossings, text, link in cases:
        ours = run(hecke, text, 5, "--threads", "1")
        terms = sorted(json.loads(ours.output)["terms"])
        seconds, polynomial = libhomfly_time(link, LIBHOMFLY_SECONDS)
        if polynomial not in (None, wrapped(terms)):
            sys.exit(f"libhomfly has another polynomial for {text}")
        over = "over " if polynomial is None else ""
        result = "none" if polynomial is None else "the same" if polynomial == terms else "overflows"
        times = f"{over}{seconds * 1000:,.1f} ms", f"{ours.cpu_seconds * 1000:.1f} ms"
        row(name, crossings, *times, f"{over}{seconds / ours.cpu_seconds:,.1f}", result)


def paper(hecke: str) -> None:
    heading("Braid", "Crossings", "Paper, 8 cores", "Memory", "`hecke`", "CPU", "Memory")
    for strands, turns, seconds, megabytes in PAPER:
        braid = f"T({strands},{turns})"
        theirs = f"{seconds} s", f"{megabytes} MB"
        row(braid, (strands - 1) * turns, *theirs, *figures(run(hecke, braid, 3)))


def figures(run: Run) -> list[str]:
    # The system counts this script's own memory towards the peak of a child.
    floor = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    memory = f"{'≤ ' if run.megabytes <= floor + 1 else ''}{run.megabytes:.0f} MB"
    return [f"{run.seconds:.2f} s", f"{run.cpu_seconds:.2f} s", memory]


def wide(hecke: str) -> None:
    heading("Braid", "Crossings", "`hecke`", "CPU", "Memory")
    # A knot on 10 strands has an odd number of crossings.
    runs = [run(hecke, str(random_knot(10, 101, seed)), 1) for seed in range(1, 12)]
    runs.sort(key=lambda run: run.seconds)
    row("random, 10 strands, median of 11", 101, *figures(runs[len(runs) // 2]))
    row("random, 10 strands, slowest of 11", 101, *figures(runs[-1]))
    row("W(10,11)", 99, *figures(run(hecke, "W(10,11)", 1)))


def routes(hecke: str) -> None:
    heading("Braid", "`--variables`", "`hecke`, one thread", "CPU", "Memory")
    for braid, variables in ROUTES:
        row(braid, variables, *figures(run(hecke, braid, 1, "--variables", variables, "--threads", "1")))


def backends(hecke: str) -> None:
    heading("Back end", "T(7,99), one thread")
    for backend in ["avx512", "avx2", "portable"]:
        environment = {**os.environ, "HECKE_BACKEND": backend}
        probe = [hecke, "homfly", "1"]
        if subprocess.run(probe, env=environment, capture_output=True, check=False).returncode == 0:
            ours = run(hecke, "T(7,99)", 3, "--threads", "1", backend=backend)
            row(backend, f"{ours.seconds:.2f} s")


def main() -> None:
    tables = {
        "regina": beside_regina,
        "libhomfly": beside_libhomfly,
        "paper": paper,
        "wide": wide,
        "routes": routes,
        "backends": backends,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hecke", help="the path to a release build of hecke")
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(tables)} (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table called {min(unknown)}")
    for name in arguments.tables or tables:
        tables[name](arguments.hecke)


if __name__ == "__main__":
    main()
