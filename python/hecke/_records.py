"""Stored kernel braids, and lists of records as pandas frames."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

from . import _native
from ._braid import Braid
from ._errors import optional

KernelOf: TypeAlias = Literal["hecke"] | list[list[int]]
Row = TypeVar("Row")


def known_fields(kind: type, record: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a JSON object's fields that a dataclass has."""
    return {own.name: record[own.name] for own in dataclasses.fields(kind) if own.name in record}


@dataclass(frozen=True, repr=False)
class KernelBraid:
    """A verified braid from a database, with the fields of `coordinator kernels --format json`.

    It can be given wherever a braid can.

    >>> kernel = search(strands=4, modulus=2, width=4000, db="example.db").kernels[0]
    >>> kernel.kernel_of, kernel.braid.image(modulus=2).is_identity
    ('hecke', True)
    """

    id: int
    strands: int
    modulus: int
    kernel_of: KernelOf = field(hash=False)
    canonical_length: int
    summit_length: int
    origin: Literal["search", "derived", "imported"]
    search: str | None
    worker: str | None
    found_at: str
    path: list[int] = field(hash=False)
    parents: list[int] = field(hash=False)
    note: str | None
    command: str | None
    word: list[int] = field(hash=False)
    folded: list[int] | None = field(default=None, hash=False)
    fold_is_exact: bool | None = None
    over_integers: bool | None = None
    shorter: dict[str, int] | None = field(default=None, hash=False)

    @property
    def braid(self) -> Braid:
        """The word as a `Braid`."""
        return Braid._of(self.strands, self.word)

    @property
    def _subject(self) -> _native.Subject:
        return self.braid._subject

    def __repr__(self) -> str:
        ring = f"mod {self.modulus}" if self.modulus else "over Z"
        place = "the Hecke algebra"
        if self.kernel_of != "hecke":
            place = "+".join("({},{})".format(*rows) for rows in self.kernel_of)
        lengths = f"summit length {self.summit_length}, {len(self.word)} crossings"
        return f"<KernelBraid #{self.id} B{self.strands} {ring}, trivial in {place}: {lengths}>"

    def _repr_svg_(self) -> str | None:
        return self.braid._repr_svg_()


@dataclass(frozen=True)
class FrontierBraid:
    """A positive braid that a search holds, with its projlength in each of the search's `cells`."""

    strands: int
    length: int
    score: int
    cells: list[list[int]] = field(hash=False)
    projlengths: list[int] = field(hash=False)
    word: list[int] = field(hash=False)

    @property
    def braid(self) -> Braid:
        """The word as a `Braid`."""
        return Braid._of(self.strands, self.word)

    @property
    def _subject(self) -> _native.Subject:
        return self.braid._subject


class Table(list[Row]):
    """A list of kernel braids, searches, workers or buckets that can become a pandas frame.

    >>> found = search(strands=4, modulus=2, width=4000, db="example.db")
    >>> int(found.kernels.pandas().summit_length.min())
    14
    """

    def __init__(self, rows: Iterable[Row] = (), columns: Iterable[str] = ()) -> None:
        super().__init__(rows)
        # An empty frame has its columns too.
        self._columns = list(columns)

    def pandas(self) -> Any:
        """A `DataFrame` with a row for each item, and a column for each field."""
        rows = [row if isinstance(row, dict) else vars(row) for row in self]
        return optional("pandas", "pandas").DataFrame(rows, columns=self._columns or None)


def public_fields(kind: type) -> list[str]:
    return [own.name for own in dataclasses.fields(kind) if not own.name.startswith("_")]


def kernel_braids(records: Iterable[Mapping[str, Any]]) -> Table[KernelBraid]:
    braids = (KernelBraid(**known_fields(KernelBraid, record)) for record in records)
    return Table(braids, public_fields(KernelBraid))
