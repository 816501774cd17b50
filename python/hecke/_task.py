"""Waiting for a long call, with Ctrl-C, a progress bar and the library's warnings."""

import functools
import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

from . import _native

T = TypeVar("T")

# Seconds: between two looks at a call, before its bar appears, and that a cancelled call has to end in.
_TICK, _DELAY, _GRACE = 0.1, 0.5, 0.7
_BAR_WIDTH = 30
# A word of so many crossings takes milliseconds at worst, and usually less time than starting a thread.
QUICK_CROSSINGS = 32

_NEVER_CANCELLED = _native.Task()
# Reading this takes longer than the polynomial of a small knot does.
memory_limit = functools.cache(_native.memory_limit)
# The warnings of any call, until a thread that waits for one logs them.
pending_warnings: deque[str] = deque()


class Progress(NamedTuple):
    """The share that is done, and a search's length and finds."""

    share: float = 0
    length: int = 0
    kernels_found: int = 0


def run(
    call: Callable[[_native.Task], T], label: str, *, quick: bool = False, progress: bool | None = None
) -> T:
    """The result of a call of the extension module. One that is `quick` needs no thread."""
    if quick:
        return call(_NEVER_CANCELLED)
    task = _native.Task()
    return wait_for(lambda: call(task), task.cancel, lambda: Progress(task.progress()), label, progress)


def wait_for(
    call: Callable[[], T],
    cancel: Callable[[], None],
    look: Callable[[], Progress],
    label: str,
    progress: bool | None,
) -> T:
    """The result of `call`. It gets a thread, and this one stays free for signals."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:  # noqa: BLE001  The waiting thread raises it.
            outcome.set_exception(error)

    bar = _Bar(label, _is_watched() if progress is None else progress)
    try:
        threading.Thread(target=work, name="hecke", daemon=True).start()
        while not wait([outcome], _TICK).done:
            _log_warnings(bar)
            bar.show(*look())
    except BaseException:
        cancel()
        # A call that is slow to stop does so in the background.
        wait([outcome], _GRACE)
        raise
    finally:
        _log_warnings(bar)
        bar.clear()
    return outcome.result()


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell, and this is the thread that its user sees."""
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    is_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return (is_notebook or is_terminal) and threading.current_thread() is threading.main_thread()


class _Bar:
    """One line of standard error, which is written over."""

    def __init__(self, label: str, is_wanted: bool) -> None:
        self._label, self._is_wanted = label, is_wanted
        self._start, self._line = time.monotonic(), ""

    def show(self, share: float, length: int, kernels_found: int) -> None:
        seconds = time.monotonic() - self._start
        if not self._is_wanted or seconds < _DELAY:
            return
        line = f"{self._label} {int(seconds) // 60}:{int(seconds) % 60:02}"
        if share > 0:
            share = min(share, 1)
            line += f" [{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%}"
        if length > 0:
            line += f" length {length}, {kernels_found} found"
        if line != self._line:
            self._write(f"\r{line:{len(self._line)}}")
            self._line = line

    def clear(self) -> None:
        if self._line:
            self._write(f"\r{'':{len(self._line)}}\r")
            self._line = ""

    @staticmethod
    def _write(text: str) -> None:
        print(text, end="", file=sys.stderr, flush=True)


def _log_warnings(bar: _Bar) -> None:
    while True:
        try:
            warning = pending_warnings.popleft()
        except IndexError:
            return
        bar.clear()
        logging.getLogger("hecke").warning("%s", warning)
