"""The package's own `coordinator` as a child process, and the streams to it.

Another thread may fork at any moment, and the fork then holds copies of every descriptor. So nothing
here waits for the end of a stream, as `subprocess` does. The streams are sockets, because `shutdown`
ends a socket whoever else holds it.
"""

import os
import signal
import socket
from collections.abc import Callable, Mapping
from pathlib import Path

_PROGRAM = Path(__file__).absolute().parent / "_bin" / "coordinator"
# A terminal, a notebook or a batch system sends these to a whole group. What they mean is Python's choice.
_LEFT_TO_PYTHON = (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1, signal.SIGUSR2)


class Stream:
    """A pair of sockets. Each line that arrives at ours is given to `take`."""

    def __init__(self, take: Callable[[bytearray], None]) -> None:
        self.ours, self.theirs = socket.socketpair()
        self.ours.setblocking(False)
        # `socket.setdefaulttimeout` would have made it otherwise.
        self.theirs.setblocking(True)
        self._take, self._unfinished = take, bytearray()

    def close(self) -> None:
        self.ours.close()
        self.theirs.close()

    def send(self, data: memoryview) -> memoryview:
        """Sends what fits, and gives the rest."""
        try:
            # Many scripts let SIGPIPE end them.
            return data[self.ours.send(data, getattr(socket, "MSG_NOSIGNAL", 0)) :]
        except BlockingIOError:
            return data
        except ConnectionError:
            return data[:0]

    def drain(self) -> bool:
        """Takes all that has arrived, and says whether more may come."""
        try:
            while piece := self.ours.recv(1 << 16):
                self._unfinished += piece
                if b"\n" in piece:
                    *lines, self._unfinished = self._unfinished.split(b"\n")
                    for line in lines:
                        self._take(line)
        except BlockingIOError:
            return True
        except ConnectionError:
            pass
        return False


class Child:
    """A `coordinator bridge`. It stays in Python's process group, so that Ctrl-Z stops it too."""

    def __init__(
        self, flags: list[str], environment: Mapping[str, str], replies: socket.socket, log: socket.socket
    ) -> None:
        streams = [(os.POSIX_SPAWN_DUP2, end.fileno(), fd) for fd, end in enumerate([replies, replies, log])]
        line = [str(_PROGRAM), "bridge", f"--parent={os.getpid()}", *flags]
        self._id = os.posix_spawn(
            line[0], line, environment, file_actions=streams, setsigmask=_LEFT_TO_PYTHON
        )
        self.ending: str | None = None

    def has_ended(self) -> bool:
        self.wait(os.WNOHANG)
        return self.ending is not None

    def kill(self) -> None:
        if not self.has_ended():
            os.kill(self._id, signal.SIGKILL)

    def wait(self, options: int = 0) -> None:
        if self.ending is not None:
            return
        try:
            ended, status = os.waitpid(self._id, options)
        except ChildProcessError:
            # The program ignores SIGCHLD, or has waited for any child.
            self.ending = "ended"
            return
        if ended:
            code = os.waitstatus_to_exitcode(status)
            self.ending = f"was ended by signal {-code}" if code < 0 else f"ended with status {code}"
