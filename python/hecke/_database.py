"""Running a search here, and reading and steering a database or a serving coordinator."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

from ._bridge import ask
from ._errors import Error, InputError
from ._records import FrontierBraid, KernelBraid, Table, kernel_braids, known_fields, public_fields
from ._search import Search
from ._settings import Settings, as_json
from ._values import Cells, folding, natural, partitions, text, truth

if TYPE_CHECKING:
    from typing_extensions import Unpack

# As for `coordinator submit --seeds`.
_MOST_SEEDS = 1000


def search(
    strands: SupportsIndex,
    modulus: SupportsIndex,
    *,
    db: str | os.PathLike[str] | None = None,
    threads: SupportsIndex | None = None,
    progress: bool | None = None,
    **settings: Unpack[Settings],
) -> Search:
    """Runs a search for kernel braids of B_strands on this machine, as `coordinator run` does.

    The settings are that command's flags: `name`, `seed`, `frontier`, `width`, `bucket_size`, `max_length`,
    `stop_after`, `score`, `cells`, `combine`, `weights`, `stride`, `samples`, `batch_size`, `fold_delta`,
    `score_modulus`, `start` and `start_length`.
    Every round is saved in `db`, which is as for `Database`. After Ctrl-C, the same call resumes the search.

    >>> burau = search(strands=4, modulus=2, cells=(3, 1), width=1e4, seed=1, db="example.db")
    >>> burau.outcome, verify(burau.kernels[0]).verified
    ('found', True)
    """
    database, described = Database(db), as_json(strands, modulus, settings)
    count = 0 if threads is None else natural(threads, "threads", 16)
    request = {"run": {"settings": described, "threads": count}}
    status, kernels = ask(request, database._db, label="search", progress=progress)
    found = database._search(status)
    if found.outcome == "failed":
        raise Error(f"the search failed: {found.reason}")
    # These are in hand, and stay so if the database goes.
    vars(found)["kernels"] = kernel_braids(kernels)
    return found


class Database:
    """The searches and kernel braids in an SQLite file or at a `sqlite://` or `postgres://` URL.

    The default is that of the commands: `HECKE_DB`, or else `hecke.db`. With `access_file`, calls go to
    the `coordinator serve` that wrote that file. Each call connects afresh, so there is nothing to close.

    >>> queue = Database("queue.db")
    >>> names = queue.submit(strands=4, modulus=5, name="b4", seeds=range(1, 3))
    >>> queue.pause("b4-seed2")
    >>> [(search.name, search.state) for search in queue.searches()]
    [('b4-seed1', 'queued'), ('b4-seed2', 'paused')]
    """

    def __init__(
        self, db: str | os.PathLike[str] | None = None, *, access_file: str | os.PathLike[str] | None = None
    ) -> None:
        if db is not None and access_file is not None:
            raise InputError("give db or access_file, and not both")
        self._db = os.fspath(db) if db is not None else os.environ.get("HECKE_DB") or "hecke.db"
        self._access_file = None if access_file is None else os.path.abspath(os.path.expanduser(access_file))
        # A bad URL is refused here, before it is taken for a path.
        if access_file is None:
            _place(text(self._db, "db"))
        if "://" not in self._db and not self._db.startswith("sqlite:"):
            # The file stays the same one after a change of directory.
            self._db = os.path.abspath(os.path.expanduser(self._db))

    def _ask(self, request: str, **arguments: object) -> Any:
        return ask({request: arguments}, None if self._access_file else self._db, self._access_file)

    def _overview(self, name: str | None = None) -> Any:
        return self._ask("overview", name=None if name is None else text(name, "name"))

    def _history(self, name: str) -> Any:
        return self._ask("history", name=name)

    def _search(self, status: dict[str, Any]) -> Search:
        return Search(**known_fields(Search, status), _database=self)

    def searches(self) -> Table[Search]:
        """Every search, in the order in which they were submitted."""
        return Table(map(self._search, self._overview()["searches"]), public_fields(Search))

    def status(self, name: str) -> Search:
        """How the search of this name stands now."""
        return self._search(self._overview(name)["searches"][0])

    def frontier(self, name: str, lowest: SupportsIndex = 20) -> Table[FrontierBraid]:
        """The lowest braids that a search holds, as `coordinator frontier` lists them. They can be a search's `start`.

        >>> found = search(strands=4, modulus=7, width=1000, stride=1, max_length=6, db="example.db")
        >>> Database("example.db").frontier(found.name, 1)[0].length
        6
        """
        records = self._ask("frontier", name=text(name, "name"), lowest=natural(lowest, "lowest"))
        braids = (FrontierBraid(**known_fields(FrontierBraid, record)) for record in records)
        return Table(braids, public_fields(FrontierBraid))

    def workers(self) -> Table[dict[str, Any]]:
        """The connected workers, as `coordinator status --workers --json` lists them."""
        return Table(self._overview()["workers"], ["name", "threads", "backend", "leases", "batches_done"])

    def kernels(
        self,
        *,
        search: str | None = None,
        strands: SupportsIndex | None = None,
        modulus: SupportsIndex | None = None,
        hecke: bool = False,
        cells: Cells | None = None,
        ids: Iterable[SupportsIndex] | None = None,
        origin: Literal["search", "derived", "imported"] | None = None,
        max_summit_length: SupportsIndex | None = None,
        latest: SupportsIndex | None = None,
        shortest: bool = False,
        fold: bool = False,
        up_to: str | Iterable[str] = (),
        reduce: bool = False,
    ) -> Table[KernelBraid]:
        """The stored kernel braids. The arguments are the flags of `coordinator kernels`.

        >>> found = search(strands=4, modulus=2, width=4000, db="example.db")
        >>> [braid.summit_length for braid in Database("example.db").kernels(hecke=True, shortest=True)]
        [14]
        """
        if hecke and cells is not None:
            raise InputError("give hecke or cells, and not both")
        wanted = [natural(number, "an id", 63) for number in (() if ids is None else ids)]
        if ids is not None and not wanted:
            return kernel_braids([])
        filters = _naturals(
            strands=strands, modulus=modulus, max_summit_length=max_summit_length, latest=latest
        )
        others = {
            "search": search,
            "hecke": hecke,
            "cells": partitions(cells, strands),
            "ids": wanted,
            "origin": origin,
        }
        selection = {
            "shortest": truth(shortest, "shortest"),
            "fold": folding(truth(fold, "fold"), up_to),
            "reduce": truth(reduce, "reduce"),
        }
        return kernel_braids(self._ask("kernels", filter=filters | others, **selection))

    def submit(
        self,
        strands: SupportsIndex,
        modulus: SupportsIndex,
        *,
        seeds: Iterable[SupportsIndex] | None = None,
        **settings: Unpack[Settings],
    ) -> list[str]:
        """Queues a search for `coordinator serve`, or one for each of `seeds`, and gives their names.

        The settings are those of `search`. A search that is already there is left as it stands.
        """
        described, numbers = as_json(strands, modulus, settings), None
        if seeds is not None:
            if settings.get("seed") is not None:
                raise InputError("give seed or seeds, and not both")
            numbers = [
                natural(seed, "seed", 64) for seed, _ in zip(seeds, range(_MOST_SEEDS + 1), strict=False)
            ]
            if not 1 <= len(numbers) <= _MOST_SEEDS:
                raise InputError(f"seeds holds from 1 to {_MOST_SEEDS} seeds")
        return list(self._ask("submit", settings=described, seeds=numbers))

    def _control(self, names: tuple[str, ...], control: object) -> None:
        if not names:
            raise TypeError("name at least one search")
        self._ask("control", names=[text(name, "a name") for name in names], control=control)

    def pause(self, *names: str) -> None:
        """Sets searches aside until `resume`."""
        self._control(names, "Pause")

    def resume(self, *names: str) -> None:
        """Queues paused, cancelled or failed searches again."""
        self._control(names, "Resume")

    def cancel(self, *names: str) -> None:
        """Ends searches, and keeps what they have found."""
        self._control(names, "Cancel")

    def extend(
        self, *names: str, max_length: SupportsIndex | None = None, stop_after: SupportsIndex | None = None
    ) -> None:
        """Changes when searches end, and queues them again if they had."""
        if max_length is None and stop_after is None:
            raise TypeError("give max_length or stop_after")
        self._control(names, {"Extend": _naturals(max_length=max_length, stop_after=stop_after)})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Database):
            return NotImplemented
        return (self._access_file or self._db) == (other._access_file or other._db)

    def __hash__(self) -> int:
        return hash(self._access_file or self._db)

    def __repr__(self) -> str:
        if self._access_file:
            return f"Database(access_file={self._access_file!r})"
        return f"Database({_place(self._db)!r})"


@functools.lru_cache(maxsize=1024)
def _place(db: str) -> str:
    """A database's name without any password, if the commands would accept it. Nothing is opened."""
    return str(ask({"place": {}}, db))


def _naturals(**values: SupportsIndex | None) -> dict[str, object]:
    return {name: natural(value, name) for name, value in values.items() if value is not None}
