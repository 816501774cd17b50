"""maturin's build backend, with the three commands added to the wheel.

maturin packs an extension module or programs, but not both. It does pack a data directory, whose scripts
pip puts on the PATH. So the commands are built first and linked there, and run without starting Python.

The package runs `coordinator`, and has a copy of its own in its folder. Where an installer has put the
scripts cannot be told: `pip install --target` records a wrong path for them, and leaves them out if the
target already has a `bin`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist, get_requires_for_build_sdist, prepare_metadata_for_build_wheel

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_sdist",
    "prepare_metadata_for_build_wheel",
]

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"

Settings = Mapping[str, Any] | None
COMMANDS = {"hecke", "coordinator", "worker"}
# The oldest that Rust supports.
OLD_GLIBC = "2.17"
# maturin looks for a directory that is named after the module.
DATA = Path("hecke._native.data")
OWN_COORDINATOR = Path("hecke/_bin/coordinator")


def build_commands(settings: Settings) -> list[Path]:
    """Builds them as maturin will build the module."""
    flags = argparse.ArgumentParser(allow_abbrev=False)
    flags.add_argument("--profile", default="release")
    flags.add_argument("--target")
    flags.add_argument("--target-dir")
    flags.add_argument("--zig", action="store_true")
    shared, _ = flags.parse_known_args(maturin.get_maturin_pep517_args(settings))
    if not shutil.which("cargo"):
        sys.exit("Building hecke needs Rust (https://rustup.rs) and a C compiler. A wheel needs neither.")
    cargo, target = ["cargo", "build"], shared.target
    if shared.zig:
        host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
        cargo, target = ["cargo-zigbuild", "zigbuild"], f"{target or host}.{OLD_GLIBC}"
    cargo += ["--locked", "--bins", "--profile", shared.profile, "--message-format=json-render-diagnostics"]
    cargo += ["--target", target] if target else []
    cargo += ["--target-dir", shared.target_dir] if shared.target_dir else []
    output = subprocess.run(cargo, stdout=subprocess.PIPE, check=True).stdout
    built = [json.loads(line).get("executable") for line in output.splitlines()]
    programs = [Path(path) for path in built if path]
    if {program.name for program in programs} != COMMANDS:
        sys.exit(f"cargo built {programs}, and not the commands {sorted(COMMANDS)}")
    return programs


@contextmanager
def commands_in_place(settings: Settings, package_parent: Path) -> Iterator[None]:
    programs = build_commands(settings)
    shutil.rmtree(DATA, ignore_errors=True)
    (DATA / "scripts").mkdir(parents=True)
    try:
        for program in programs:
            (DATA / "scripts" / program.name).symlink_to(program)
        own = package_parent / OWN_COORDINATOR
        own.parent.mkdir(parents=True, exist_ok=True)
        # A program that is running cannot be written over.
        own.unlink(missing_ok=True)
        shutil.copy(DATA / "scripts/coordinator", own)
        yield
    finally:
        shutil.rmtree(DATA)


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with commands_in_place(config_settings, DATA / "platlib"):
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with commands_in_place(config_settings, Path("python")):
        return str(maturin.build_editable(wheel_directory, config_settings, metadata_directory))
