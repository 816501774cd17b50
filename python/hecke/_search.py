"""How one search stands."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol

from ._errors import optional
from ._records import KernelBraid, Table


class Source(Protocol):
    """What a search needs of the `Database` that it was read from."""

    def kernels(self, *, search: str) -> Table[KernelBraid]: ...
    def _history(self, name: str) -> Any: ...


@dataclass(frozen=True, repr=False)
class Search:
    """A search as it stood when it was read, with the fields of `coordinator status --json`.

    Its `kernels` and its `history` are read from its database when they are first needed.

    >>> found = search(strands=4, modulus=2, width=4000, db="example.db")
    >>> found.state, found.outcome, found.params["cells"]
    ('done', 'found', [[3, 1], [2, 2]])
    """

    name: str
    state: Literal["queued", "running", "paused", "done"]
    outcome: Literal["found", "max-length", "exhausted", "cancelled", "failed"] | None
    reason: str | None
    waiting_for: str | None
    params: dict[str, Any] = field(hash=False)
    max_length: int
    stop_after: int
    length: int
    frontier_size: int
    frontier_digest: str
    children_scored: int
    kernels_found: int
    seconds: float
    rate: float
    round: dict[str, Any] | None = field(hash=False)
    buckets: list[dict[str, int]] = field(hash=False)
    shut_out: list[str] = field(hash=False)
    _database: Source = field(compare=False)
    unverified: int = 0
    statement: str | None = None

    @cached_property
    def kernels(self) -> Table[KernelBraid]:
        """The braids that it has found, the oldest first."""
        return self._database.kernels(search=self.name)

    @cached_property
    def history(self) -> Table[dict[str, int]]:
        """Every bucket: its `length` and `projlength`, and how many braids it has `seen` and `kept`.

        >>> search(strands=4, modulus=2, width=4000, db="example.db").history[0]["length"]
        1
        """
        lengths = self._database._history(self.name)[: self.length]
        rows = ({"length": at, **bucket} for at, buckets in enumerate(lengths, 1) for bucket in buckets)
        return Table(rows, ["length", "projlength", "seen", "kept"])

    def plot(self, measure: Literal["seen", "kept"] = "seen", *, paths: bool = True, ax: Any = None) -> Any:
        """The heat map of the buckets, as a matplotlib figure. It is drawn in the axes `ax`, if given.

        Over it lie the lowest score at each length, and the `paths` of the shortest finds.

        >>> search(strands=4, modulus=2, width=4000, db="example.db").plot().savefig("search.pdf")
        """
        optional("matplotlib", "matplotlib")
        from ._plot import heat_map

        is_projlength = self.params["score"] == "cells" and self.params["weights"] == [1]
        score = "projlength" if is_projlength else "score"
        return heat_map(self.history, score, measure, self.kernels if paths else [], ax)

    def __repr__(self) -> str:
        found = f"{self.kernels_found} kernel braid{'' if self.kernels_found == 1 else 's'}"
        proved = f". {self.statement}" if self.statement else ""
        return (
            f"<Search {self.name!r}: {self.outcome or self.state} at length {self.length}, {found}{proved}>"
        )

    def _repr_png_(self) -> bytes | None:
        if not self.buckets or importlib.util.find_spec("matplotlib") is None:
            return None
        figure = self.plot()
        figure.suptitle(repr(self)[len("<Search ") : -1], fontsize="medium", parse_math=False)
        return bytes(figure._repr_png_())
