#!/usr/bin/env python3
"""Measure one coordinator's limits on loopback, and print the tables of docs/cluster.md.

Usage: bench_cluster.py DIRECTORY_OF_RELEASE_BINARIES [crowd] [load] [wide]

It needs Linux, and about 4 GB of memory. Exits 1 if a figure misses its target.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

CROWD = 1000
# None of these searches finds a braid this early, so each goes on to its greatest length.
B4 = "--strands 4 --modulus 7"
B5 = "--strands 5 --modulus 3"
BURAU = "--strands 4 --modulus 7 --cells 3,1"


@dataclass
class Cluster:
    """Processes in one scratch directory."""

    binaries: Path
    directory: Path
    processes: list[subprocess.Popen[bytes]] = field(default_factory=list)

    def start(self, command: str, log: str = os.devnull) -> subprocess.Popen[bytes]:
        program, *arguments = command.split()
        with open(self.directory / log, "wb") as stderr:
            process = subprocess.Popen(
                [self.binaries / program, *arguments], cwd=self.directory, stderr=stderr
            )
        self.processes.append(process)
        return process

    def serve(self, flags: str = "") -> subprocess.Popen[bytes]:
        command = f"coordinator serve --listen 127.0.0.1 --log-format json {flags}"
        coordinator = self.start(command, log="serve.log")
        while not (self.directory / "hecke.access").exists():
            if coordinator.poll() is not None:
                sys.exit((self.directory / "serve.log").read_text())
            time.sleep(0.01)
        return coordinator

    def ask(self, arguments: str) -> bytes:
        command = [str(self.binaries / "coordinator"), *arguments.split()]
        return subprocess.check_output(command, cwd=self.directory)

    def workers(self) -> list[dict[str, Any]]:
        return list(json.loads(self.ask("status --workers --json"))["workers"])

    def store_bytes(self) -> int:
        total = 0
        for path in self.directory.glob("hecke.db*"):
            try:
                total += path.stat().st_size
            except FileNotFoundError:
                continue
        return total


@contextmanager
def cluster(binaries: Path) -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as directory:
        made = Cluster(binaries, Path(directory))
        try:
            yield made
        finally:
            for process in made.processes:
                process.kill()
            for process in made.processes:
                process.wait()


@dataclass
class Served:
    """What one whole search cost."""

    coordinator_seconds: float
    worker_seconds: float
    coordinator_bytes: int
    store_bytes: int
    kept: int
    round_seconds: list[float]


def serve_search(binaries: Path, search: str) -> Served:
    """Serves a search to one worker with two threads."""
    with cluster(binaries) as here:
        here.ask(f"submit {search} --seed 1 --stop-after 0")
        coordinator = here.serve("--exit-when-done")
        worker = here.start("worker --threads 2 --idle-timeout 60s")
        store_bytes = 0
        while not (ended := os.wait4(coordinator.pid, os.WNOHANG))[0]:
            store_bytes = max(store_bytes, here.store_bytes())
            time.sleep(0.05)
        _, coordinator.returncode, ours = ended
        _, worker.returncode, theirs = os.wait4(worker.pid, 0)
        log = (here.directory / "serve.log").read_text()
        if coordinator.returncode or worker.returncode:
            sys.exit(f"{search} failed:\n{log}")
        events = [json.loads(line) for line in log.splitlines()]
        ends = [
            datetime.fromisoformat(event["timestamp"]).timestamp()
            for event in events
            if event["message"] == "round"
        ]
        return Served(
            coordinator_seconds=ours.ru_utime + ours.ru_stime,
            worker_seconds=theirs.ru_utime + theirs.ru_stime,
            coordinator_bytes=ours.ru_maxrss * 1024,
            store_bytes=store_bytes,
            kept=json.loads(here.ask("status --json"))[0]["frontier_size"],
            round_seconds=[end - start for start, end in pairwise(ends)],
        )


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def crowd(binaries: Path) -> list[str]:
    """Times `status` while many worker processes are connected."""
    missed = []
    heading("Workers", "Holding a batch", "`status`", "With `--access-file`", "Memory")
    with cluster(binaries) as here:
        coordinator = here.serve()
        for _ in range(CROWD):
            # On a cluster they would have processors of their own.
            worker = here.start("worker --threads 1 --time-limit 10m")
            for thread in Path(f"/proc/{worker.pid}/task").iterdir():
                os.sched_setscheduler(int(thread.name), os.SCHED_IDLE, os.sched_param(0))
        for busy in (0, CROWD // 2):
            if busy:
                here.ask(f"submit {B5} --width 1e6 --batch-size 512 --stride 8")
            deadline = time.monotonic() + 300
            while True:
                workers = here.workers()
                holding = sum(worker["leases"] > 0 for worker in workers)
                if len(workers) == CROWD and holding >= busy:
                    break
                if time.monotonic() > deadline:
                    return [f"only {len(workers)} workers connected, {holding} busy"]
                time.sleep(0.5)
            slowest = []
            for flags in ("", "--access-file hecke.access"):
                times = []
                for _ in range(10):
                    started = time.perf_counter()
                    here.ask(f"status {flags}")
                    times.append(time.perf_counter() - started)
                slowest.append(max(times))
            status = Path(f"/proc/{coordinator.pid}/status").read_text()
            megabytes = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
            connected = len(here.workers())
            cells = [f"{seconds:.3f} s" for seconds in slowest]
            row(connected, holding, *cells, f"{megabytes:.0f} MB")
            if max(slowest) >= 1 or connected < CROWD:
                missed.append(f"status in under a second, with {CROWD} workers")
    return missed


def load(binaries: Path) -> list[str]:
    """Compares the coordinator's processor time with the workers'."""
    missed = []
    heading("Search", "Stride", "To length", "Coordinator", "Workers", "Ratio")
    for name, search in (("B4 mod 7", B4), ("B5 mod 3", B5)):
        for stride, length in ((1, 64), (4, 64), (8, 64), (8, 200)):
            flags = f"--width 250000 --stride {stride} --max-length {length}"
            served = serve_search(binaries, f"{search} {flags}")
            ours, theirs = served.coordinator_seconds, served.worker_seconds
            cells = [f"{ours:.2f} s", f"{theirs:.2f} s", f"1/{theirs / ours:.0f}"]
            row(name, stride, length, *cells)
            if (search, stride) == (B5, 8) and ours * 50 > theirs:
                missed.append(f"a ratio of at most 1/50 for B5 at stride 8, to length {length}")
    return missed


def wide(binaries: Path) -> list[str]:
    """Measures memory, the store and the time of a round at two widths."""
    heading("Width", "Coordinator's memory", "Store, a kept braid", "A round")
    rounds = []
    for width in (10**6, 10**7):
        flags = f"--width {width} --batch-size 4096 --stride 4 --max-length 32"
        served = serve_search(binaries, f"{BURAU} {flags}")
        # The greatest length may cut the last round short.
        rounds.append(statistics.median(served.round_seconds[-4:-1]))
        memory, store = served.coordinator_bytes, served.store_bytes / served.kept
        cells = [f"{memory / 1e6:.0f} MB", f"{store:.1f} bytes", f"{rounds[-1]:.2f} s"]
        row(f"{width:,}", *cells)
    print(f"\nThe wider round takes {rounds[1] / rounds[0]:.1f} times as long.")
    targets = {
        "under 2 GB": memory < 2e9,
        "at most 16 bytes a kept braid": store <= 16,
        "at most 12 times as long": rounds[1] <= 12 * rounds[0],
    }
    return [target for target, is_met in targets.items() if not is_met]


def main() -> int:
    parts = {"crowd": crowd, "load": load, "wide": wide}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part named {', '.join(sorted(unknown))}")
    # These would point the commands at the user's own database and coordinator.
    for name in ("HECKE_DB", "HECKE_ACCESS_FILE", "HECKE_LOG"):
        os.environ.pop(name, None)
    missed = []
    for part in arguments.parts or parts:
        missed += parts[part](arguments.binaries.resolve())
    for target in missed:
        print(f"Missed: {target}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
