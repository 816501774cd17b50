#!/usr/bin/env python3
"""Time the installed Python package: KnotInfo's braids in a plain loop, a search beside the command, and a beam.

Needs the wheel and the PyPI packages database_knotinfo and NumPy. Times are processor seconds.
"""

import json
import resource
import statistics
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path
from typing import Any

import database_knotinfo
import numpy

import hecke

SEARCH: dict[str, Any] = {"strands": 4, "modulus": 7, "width": 250_000, "max_length": 24}
RUNS = 3
BEAM_WIDTH = 100_000
BEAM_LENGTH = 40


def processor_time() -> float:
    """Of this process, and of the children that have ended."""
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def time_knotinfo() -> None:
    cells = (row["braid_notation"] for row in database_knotinfo.link_list()[1:])
    lists = [json.loads(cell) for cell in cells if cell]
    # A few knots have two braids.
    words = [listed[0] if isinstance(listed[0], list) else listed for listed in lists]
    start = time.process_time()
    terms = sum(len(hecke.homfly(hecke.Braid(word)).terms) for word in words)
    print(f"KnotInfo: {len(words)} braids, {terms} terms, {time.process_time() - start:.2f} s")


def time_search(folder: Path) -> None:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SEARCH.items()]
    command = [str(Path(sysconfig.get_path("scripts"), "coordinator")), "run", "--json", *flags]
    ours, theirs = [], []
    for run in range(RUNS):
        start = processor_time()
        found = hecke.search(**SEARCH, db=folder / f"python{run}.db")
        ours.append(processor_time() - start)
        start = processor_time()
        done = subprocess.run([*command, f"--db={folder}/command{run}.db"], capture_output=True, check=True)
        theirs.append(processor_time() - start)
        if json.loads(done.stdout)["frontier_digest"] != found.frontier_digest:
            raise SystemExit("the two searches differ")
    print(f"search: Python {statistics.median(ours):.2f} s, the command {statistics.median(theirs):.2f} s")


def time_beam() -> None:
    """NumPy chooses the children of least projlength, for B4 modulo 5 in (3,1)."""
    beam, scored, start = hecke.Beam(strands=4, modulus=5, cells=[(3, 1)]), 0, time.process_time()
    while beam.length < BEAM_LENGTH:
        children = beam.children()
        scores = children.projlengths[:, 0]
        kept = min(BEAM_WIDTH, len(scores))
        beam, scored = children.keep(numpy.argpartition(scores, kept - 1)[:kept]), scored + len(scores)
    print(f"beam: {scored / (time.process_time() - start) / 1e6:.1f} million children a second")


if __name__ == "__main__":
    time_beam()
    time_knotinfo()
    with tempfile.TemporaryDirectory() as name:
        time_search(Path(name))
