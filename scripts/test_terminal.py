#!/usr/bin/env python3
"""Try `status --watch` and `run --dashboard` on a pseudo-terminal, and read what `run` and `status` say.

Usage: test_terminal.py PATH_TO_COORDINATOR_BINARY

Needs only Python 3.11 or later. Exits 1 if a check fails.
"""

import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import termios
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RUN = "run --strands 4 --modulus 2 --cells 3,1 --seed 1 --width 4000 --stride 1 --batch-size 1024 --dashboard"
PATIENCE = 120
COLOUR = r"\x1b\[[0-9;]*m"
# The cursor shown, lines wrapped, and the alternate screen left.
RESTORED = "\x1b[?25h\x1b[?7h\x1b[?1049l"


def check(what: str, holds: object) -> None:
    if not holds:
        sys.exit(f"FAILED: {what}")
    print(f"ok: {what}", flush=True)


class Terminal:
    """Our side of a terminal of 80 by 24, in whose foreground one command runs."""

    def __init__(self, command: list[str], settings: dict[str, str]) -> None:
        self.ours, self.theirs = os.openpty()
        termios.tcsetwinsize(self.ours, (24, 80))
        self.modes = termios.tcgetattr(self.theirs)
        self.process = subprocess.Popen(
            command,
            env={"TERM": "xterm", **settings},
            preexec_fn=lambda: os.login_tty(self.theirs),  # noqa: PLW1509 (there are no threads)
        )

    def read_until(self, pattern: str) -> str:
        output = b""
        while not re.search(pattern, text := output.decode(errors="replace"), re.DOTALL):
            if not select.select([self.ours], [], [], PATIENCE)[0]:
                sys.exit(f"FAILED: no {pattern!r} in {text!r}")
            output += os.read(self.ours, 1 << 16)
        return text

    def press(self, keys: str) -> None:
        os.write(self.ours, keys.encode())

    def ends_well(self) -> bool:
        return self.process.wait(PATIENCE) == 0 and termios.tcgetattr(self.theirs) == self.modes


@contextmanager
def terminal(command: list[str], **settings: str) -> Iterator[Terminal]:
    started = Terminal(command, settings)
    try:
        yield started
    finally:
        started.process.kill()
        started.process.wait()
        os.close(started.ours)
        os.close(started.theirs)


def check_all(coordinator: str) -> None:
    with terminal([coordinator, *RUN.split()]) as run:
        run.read_until("verified kernel braid.*the dashboard stays at")
        run.press("\x03")
        check("at a prompt, the dashboard stays until Ctrl-C", run.ends_well())
    with terminal(["/bin/sh", "-c", f'"$0" {RUN} --name second && echo carried on', coordinator]) as script:
        check(
            "a script on a terminal is not kept waiting",
            "stays" not in script.read_until("carried on"),
        )

    watch = [coordinator, "status", "--watch"]
    for leaving, keys in [("q", "q"), ("Ctrl-C", "\x03"), ("SIGTERM", "")]:
        with terminal(watch) as view:
            check(
                "the view has colour",
                re.search(COLOUR, view.read_until("Lowest projlength.*q quit")),
            )
            if keys:
                view.press(keys)
            else:
                view.process.send_signal(signal.SIGTERM)
            view.read_until(re.escape(RESTORED))
            check(f"{leaving} restores the terminal", view.ends_well())

    with terminal([*watch, "--interval", "1h"], NO_COLOR="1") as view:
        output = view.read_until("[\u2801-\u28ff].*search 2 of 2")
        check("NO_COLOR is respected", not re.search(COLOUR, output))
        check(
            "it takes 24 rows",
            max(map(int, re.findall(r"\x1b\[(\d+);1H", output))) == 24,
        )
        view.press("\x1b[A")
        check(
            "an arrow key chooses a search",
            "> b4-mod2" in view.read_until("search 1 of 2"),
        )
        termios.tcsetwinsize(view.ours, (40, 120))
        check("it follows a resize", "─" * 120 in view.read_until(r"\x1b\[40;1Hq quit"))

    with terminal([*watch, "--name", "absent"]) as view:
        check(
            "an error leaves the screen alone",
            "\x1b" not in view.read_until("no search named"),
        )


def check_words(coordinator: str) -> None:
    def say(words: str) -> str:
        command = [coordinator, *words.split(), "--db", "words.db"]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    said = say("run --strands 4 --modulus 2 --width 4000 --name sum")
    check("run says of what its braid is the shortest", re.search(r"the shortest of these \d+ braids", said))
    status = say("status")
    check("a sum of projlengths is a score", " score " in status and "projlength" not in status)
    with terminal([coordinator, "status", "--watch", "--db", "words.db"]) as view:
        check("and so in the view", "Lowest score" in view.read_until("It ran for.*q quit"))

    burau = "run --strands 4 --cells 3,1"
    for said in (say(f"{burau} --modulus 7 --width 1000 --max-length 80"), say("status")):
        check("an edge that climbs needs more width", re.search(r"projlength climbed.*\n.*--width", said))
        check("and not more length", "--max-length" not in said)
    said = say(f"{burau} --modulus 5 --max-length 60")
    check("an edge that falls needs more length", re.search(r"fell from 23 .*\n.*--max-length", said))

    say("submit --strands 4 --modulus 2 --name many --seeds 1..27")
    lines = say("status").splitlines()
    check("30 searches get a line each", len(lines) < 36 and lines[29].startswith("many-seed27: queued"))
    check("and one of them all of its lines", " kept\n" in say("status --name sum"))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    coordinator = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_all(str(coordinator))
        check_words(str(coordinator))


if __name__ == "__main__":
    main()
