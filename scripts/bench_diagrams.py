#!/usr/bin/env python3
"""Time `hecke homfly` beside Regina on random diagrams, and print that table of docs/homfly.md.

Usage: bench_diagrams.py PATH_TO_HECKE_BINARY [CROSSINGS ...]

It needs the PyPI packages regina and spherogram. Exits 1 if Regina's polynomial differs.
"""

import argparse
import json
import sys
from functools import partial

from bench_homfly import figures, heading, row, run
from homfly_links import KINDS, random_code, regina_link
from homfly_peers import REGINA_SECONDS, regina_best

CROSSINGS = [30, 60, 80, 100, 125, 150]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hecke", help="the path to a release build of hecke")
    parser.add_argument("crossings", nargs="*", type=int, default=CROSSINGS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=REGINA_SECONDS, help="Regina's seconds")
    arguments = parser.parse_args()
    heading("Diagram", "Crossings", "Regina", "`hecke`", "Memory", "Ratio")
    for crossings in arguments.crossings:
        for kind in KINDS:
            code = random_code(crossings, kind, arguments.seed)
            ours = run(arguments.hecke, str(code), 5, "--threads", "1")
            seconds, polynomial = regina_best(partial(regina_link, code), arguments.limit)
            terms = sorted(json.loads(ours.output)["terms"])
            if polynomial is not None and polynomial != terms:
                sys.exit(f"Regina has another polynomial for {code}")
            over = "over " if polynomial is None else ""
            times = f"{over}{seconds:.3f} s", f"{ours.cpu_seconds * 1000:.1f} ms"
            row(kind, crossings, *times, figures(ours)[2], f"{over}{seconds / ours.cpu_seconds:,.0f}")


if __name__ == "__main__":
    main()
