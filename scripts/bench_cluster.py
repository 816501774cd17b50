#!/usr/bin/env python3
"""Measure one coordinator's limits on loopback, and print the tables of docs/cluster.md.

Usage: bench_cluster.py DIRECTORY_OF_RELEASE_BINARIES [crowd] [stored] [swept] [widest] [seeds]

It needs Linux, about 4 GB of memory, and for `swept` cargo. All parts take 25 minutes on two cores.
Exits 1 if a figure misses its target.
"""

import argparse
import json
import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

CROWD = 1000
B5 = "--strands 5 --modulus 3"
BURAU = "--strands 4 --modulus 7 --cells 3,1"
FINDS = {
    "B4 mod 3": "--strands 4 --modulus 3 --width 1e6 --max-length 48",
    "B5 mod 2": "--strands 5 --modulus 2 --width 1e6 --max-length 48",
    "Burau mod 5": "--strands 4 --modulus 5 --cells 3,1 --width 3e6 --max-length 84",
}
SEEDS = range(1, 11)
# A wide search keeps at most one root for this many braids.
BRAIDS_A_ROOT = 1024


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
                [self.binaries / program, *arguments],
                cwd=self.directory,
                # The log then has a line for each swept batch.
                env={**os.environ, "HECKE_LOG": "debug"},
                stderr=stderr,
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
        return subprocess.check_output(command, cwd=self.directory, stderr=subprocess.DEVNULL)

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
    worker_bytes: int
    store_bytes: int
    # At each length.
    kept: list[int]
    events: list[dict[str, Any]]

    def round_seconds(self) -> list[float]:
        ends = [moment(event) for event in self.events if event["message"] == "round"]
        return [end - start for start, end in pairwise(ends)]


def moment(event: dict[str, Any]) -> float:
    return datetime.fromisoformat(event["timestamp"]).timestamp()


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
        with closing(sqlite3.connect(here.directory / "hecke.db")) as database:
            kept = database.execute(
                "SELECT SUM(kept) FROM search_buckets GROUP BY length ORDER BY length"
            ).fetchall()
        return Served(
            coordinator_seconds=ours.ru_utime + ours.ru_stime,
            worker_seconds=theirs.ru_utime + theirs.ru_stime,
            coordinator_bytes=ours.ru_maxrss * 1024,
            worker_bytes=theirs.ru_maxrss * 1024,
            store_bytes=store_bytes,
            kept=[count for (count,) in kept],
            events=[json.loads(line) for line in log.splitlines()],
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


def serve_swept(binaries: Path, width: int, length: int, most_bytes: float) -> tuple[Served, list[str]]:
    """Measures a swept search's memory, its coordinator's share of the time, and how near its width it keeps."""
    heading("Width", "To length", "Coordinator", "Worker", "Ratio", "Their memory", "Kept over width")
    served = serve_search(binaries, f"{BURAU} --frontier swept --width {width} --max-length {length}")
    ours, theirs = served.coordinator_seconds, served.worker_seconds
    shares = [kept / width for kept in served.kept]
    # The first lengths have too few braids to fill any width.
    full = [share for length, share in enumerate(shares) if max(shares[: length + 1]) > 1 / 3] or shares
    memory = f"{served.coordinator_bytes / 1e6:.0f} and {served.worker_bytes / 1e6:.0f} MB"
    times = [f"{ours:.2f} s", f"{theirs:.0f} s", f"1/{theirs / ours:.0f}"]
    row(f"{width:.0e}", length, *times, memory, f"{min(full):.2f} to {max(full):.2f}")
    targets = {
        "a ratio of at most 1/500": 500 * ours <= theirs,
        f"at most {most_bytes / 1e6:.0f} MB": max(served.coordinator_bytes, served.worker_bytes)
        <= most_bytes,
        "within 3 times the width at nine lengths in ten": sum(1 / 3 <= share <= 3 for share in full)
        >= 0.9 * len(full),
    }
    return served, [f"{target}, at width {width:.0e}" for target, is_met in targets.items() if not is_met]


def costs(binaries: Path, served: Served, width: int) -> dict[str, float]:
    """What the simulation charges, in seconds."""
    events = [event for event in served.events if event["message"] in ("swept", "round")]
    firsts = [pair for pair in pairwise(events) if pair[0]["message"] == "round"]
    rounds = len(firsts) + 1
    # These batches are so many that they are nearly all of the coordinator's work.
    busy = serve_search(
        binaries, f"{BURAU} --frontier swept --width 2e6 --batch-size 64 --bucket-size 256 --max-length 48"
    )
    return {
        "child": served.worker_seconds / sum(event.get("children", 0) for event in events),
        "pilot": max(moment(batch) - moment(end) - batch["microseconds"] / 1e6 for end, batch in firsts),
        "batch": busy.coordinator_seconds / sum(event["message"] == "swept" for event in busy.events),
        "root": served.coordinator_seconds / rounds / (width / BRAIDS_A_ROOT),
    }


def swept(binaries: Path) -> list[str]:
    """Serves a swept search, and simulates a cluster with its costs."""
    served, missed = serve_swept(binaries, 10**8, 40, 500e6)
    measured = json.dumps(costs(binaries, served, 10**8))
    print(f"\nSimulating with these costs, in seconds: {measured}", flush=True)
    simulation = subprocess.run(
        [
            "cargo",
            "test",
            "--quiet",
            "--config=profile.dev.package.hecke-coordinator.opt-level=1",
            "--workspace",
            "--lib",
            "swept::scaling",
            "--",
            "--ignored",
            "--nocapture",
        ],
        cwd=Path(__file__).parent.parent,
        env={**os.environ, "HECKE_COSTS": measured},
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    heading("Threads", "Width", "A round", "Its batches", "Busy")
    rows = [line for line in simulation.stdout.splitlines() if line.startswith("|")]
    print(*rows, sep="\n")
    return missed + ([] if rows and simulation.returncode == 0 else ["the simulated threads' share of work"])


def widest(binaries: Path) -> list[str]:
    return serve_swept(binaries, 10**9, 20, 1e9)[1]


def seeds(binaries: Path) -> list[str]:
    """Counts the seeds for which a swept search finds the known braids."""
    missed = []
    heading("Search", "Seeds with a find", "Median length")
    for name, search in FINDS.items():
        with cluster(binaries) as here:
            runs = [
                json.loads(here.ask(f"run {search} --frontier swept --seed {seed} --json")) for seed in SEEDS
            ]
        lengths = [run["length"] for run in runs if run["kernels_found"]]
        row(name, f"{len(lengths)} of {len(SEEDS)}", statistics.median_low(lengths or [0]))
        if len(lengths) < 0.9 * len(SEEDS):
            missed.append(f"{name} for nine seeds in ten")
    return missed


def stored(binaries: Path) -> list[str]:
    """Measures memory, the store and the time of a stored search's round at two widths."""
    heading("Width", "Coordinator's memory", "Store, a kept braid", "A round", "Ratio")
    rounds = []
    for width in (10**6, 10**7):
        flags = f"--width {width} --batch-size 4096 --stride 4 --max-length 32"
        served = serve_search(binaries, f"{BURAU} {flags}")
        # The greatest length may cut the last round short.
        rounds.append(statistics.median(served.round_seconds()[-4:-1]))
        memory, store = served.coordinator_bytes, served.store_bytes / served.kept[-1]
        cells = [f"{memory / 1e6:.0f} MB", f"{store:.1f} bytes", f"{rounds[-1]:.2f} s"]
        row(f"{width:,}", *cells, f"1/{served.worker_seconds / served.coordinator_seconds:.0f}")
    print(f"\nThe wider round takes {rounds[1] / rounds[0]:.1f} times as long.")
    targets = {
        "under 2 GB": memory < 2e9,
        "at most 16 bytes a kept braid": store <= 16,
        "at most 12 times as long": rounds[1] <= 12 * rounds[0],
    }
    return [target for target, is_met in targets.items() if not is_met]


def main() -> int:
    parts = {"crowd": crowd, "stored": stored, "swept": swept, "widest": widest, "seeds": seeds}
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
