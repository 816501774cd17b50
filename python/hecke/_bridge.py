"""Calls to the package's own `coordinator`, which runs as a child for the length of each.

The interpreter must never open a database's file. A process that closes any descriptor of a file loses all
its locks on it, so a user's `sqlite3` connection and one of ours would let each other corrupt the database.

The other end, and the protocol, are in `coordinator/src/bin/coordinator/commands/bridge/`.
"""

import json
import os
import selectors
import socket
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any

from . import _errors, _task
from ._child import Child, Stream
from ._errors import Error

# Seconds between two looks at whether the call is cancelled, or its child has died.
_TICK = 0.05


def ask(
    request: Mapping[str, object],
    db: str | None,
    access_file: str | None = None,
    *,
    label: str = "database",
    progress: bool | None = None,
) -> Any:
    """The answer to a request, from a database or else from the coordinator that wrote `access_file`."""
    line = json.dumps({"db": db, "request": request}, ensure_ascii=False).encode() + b"\n"
    flags = [] if access_file is None else [f"--access-file={access_file}"]
    environment = {**os.environ, "HECKE_LOG": "warn", "HECKE_LOG_FORMAT": "json"}
    environment.pop("HECKE_DB", None)
    if db is not None and db.startswith(("postgres://", "postgresql://")):
        # The command chooses which certificates to trust as it starts, before it has read the request.
        environment["HECKE_DB"] = db
    call = _Call()
    return _task.wait_for(
        lambda: call.make(line, flags, environment), call.cancel, lambda: call.progress, label, progress
    )


class _Call:
    """One child, from its start to its end."""

    def __init__(self) -> None:
        self.progress = _task.Progress()
        self._is_cancelled = False
        self._outcome: dict[str, Any] = {}
        # What the child has printed outside its log, such as why it aborted.
        self._last_words: list[str] = []

    def cancel(self) -> None:
        self._is_cancelled = True

    def make(self, line: bytes, flags: list[str], environment: Mapping[str, str]) -> Any:
        try:
            with closing(Stream(self._take_reply)) as replies, closing(Stream(self._take_log)) as log:
                child = Child(flags, environment, replies.theirs, log.theirs)
                try:
                    replies.theirs.close()
                    log.theirs.close()
                    self._converse(child, line, replies, log)
                except BaseException:
                    child.kill()
                    raise
                finally:
                    # By the time that a call returns, its locks are free.
                    child.wait()
                log.drain()
        except OSError as error:
            raise Error(f"cannot run the package's own coordinator: {error}") from error
        if "answer" in self._outcome:
            return self._outcome["answer"]
        if failure := self._outcome.get("error"):
            raise getattr(_errors, failure["kind"])(failure["message"])
        raise Error(": ".join([f"the package's coordinator {child.ending}", *self._last_words]))

    def _converse(self, child: Child, line: bytes, replies: Stream, log: Stream) -> None:
        with selectors.PollSelector() as selector:
            selector.register(replies.ours, selectors.EVENT_READ, replies)
            selector.register(log.ours, selectors.EVENT_READ, log)
            unsent = memoryview(line)
            while not self._outcome:
                if unsent:
                    unsent = replies.send(unsent)
                    writing = selectors.EVENT_WRITE if unsent else 0
                    selector.modify(replies.ours, selectors.EVENT_READ | writing, replies)
                if self._is_cancelled:
                    with suppress(OSError):
                        replies.ours.shutdown(socket.SHUT_WR)
                ready = [key.data for key, _ in selector.select(_TICK)]
                are_open = [stream.drain() for stream in ready]
                if not all(are_open) or child.has_ended():
                    replies.drain()
                    return

    def _take_reply(self, line: bytearray) -> None:
        reply = json.loads(line)
        if "progress" in reply:
            self.progress = _task.Progress(*reply["progress"])
        else:
            self._outcome = reply

    def _take_log(self, line: bytearray) -> None:
        try:
            event = json.loads(line)
            message, target = event.pop("message"), event.pop("target")
        except (ValueError, AttributeError, KeyError, TypeError):
            if words := line.decode(errors="replace").strip():
                self._last_words.append(words)
            return
        if target.startswith("hecke"):
            fields = (name for name in event if name not in ("timestamp", "level"))
            details = (f"{name}={json.dumps(event[name], ensure_ascii=False)}" for name in fields)
            _task.pending_warnings.append(" ".join([message, *details]))
