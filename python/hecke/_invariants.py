"""The commands `hecke homfly`, `hecke verify`, `hecke path` and `hecke knot`, as functions."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal, SupportsIndex

from . import _native, _task
from ._braid import Braid
from ._errors import InputError
from ._polynomial import Polynomial
from ._reading import Notation, read
from ._records import KernelBraid, KernelOf, known_fields
from ._values import Cells, integer, modules, natural, truth


def homfly(
    link: object,
    variables: Literal["vz", "az", "lm", "aq", "jones", "alexander", "conway"] = "vz",
    *,
    modulus: SupportsIndex = 0,
    strands: SupportsIndex | None = None,
    notation: Notation | None = None,
    index_base: SupportsIndex | None = None,
    threads: SupportsIndex | None = None,
    progress: bool | None = None,
) -> Polynomial:
    """The HOMFLY-PT polynomial of a diagram or of a braid's closure, or a specialisation of it.

    `link` is anything that `Braid` takes, a PD, DT or Gauss code, or a link of SnapPy, Regina or Sage.
    The `variables` are KnotInfo's "vz", Regina's "az", Lickorish and Millett's "lm", Maria and Queffelec's
    framed "aq", or "jones", "alexander" or "conway". By default a large job uses every processor, and
    shows its progress in a terminal or a notebook.

    >>> homfly("T(2,3)", "jones")
    t + t^3 - t^4
    >>> homfly([(1, 5, 2, 4), (3, 1, 4, 6), (5, 3, 6, 2)])
    2*v^2 - v^4 + v^2*z^2
    >>> homfly([4, 6, 8, 2], notation="dt", modulus=2)
    v^(-2) + 1 + v^2 + z^2
    """
    subject = read(link, strands, notation, index_base, wants_braid=False)
    modulus, count = integer(modulus, "modulus"), 0 if threads is None else natural(threads, "threads", 16)
    names, terms, poles = _task.run(
        lambda task: _native.polynomial(task, subject, variables, str(modulus), count, _task.memory_limit()),
        "polynomial",
        quick=subject.crossings() <= _task.QUICK_CROSSINGS,
        progress=progress,
    )
    return Polynomial(tuple(names), modulus, poles, tuple(terms))


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `verify` found. It is true if the claim holds, and has the fields of `hecke verify --format json`."""

    verified: bool
    faults: list[str] = field(hash=False)
    strands: int
    modulus: int
    kernel_of: KernelOf = field(hash=False)
    trivial_in: list[list[int] | Literal["hecke"]] = field(hash=False)
    not_trivial_in: list[list[int] | Literal["hecke"]] = field(hash=False)
    not_checked: list[list[int] | Literal["hecke"]] = field(hash=False)
    trivial_braid: bool
    canonical_length: int
    summit_length: int
    kernel_power: dict[str, Any] | None = field(hash=False)
    _text: str

    def __bool__(self) -> bool:
        return self.verified

    def __repr__(self) -> str:
        return self._text


def verify(
    braid: object,
    modulus: SupportsIndex | None = None,
    cells: Cells | None = None,
    *,
    hecke: bool = False,
    override: bool = False,
) -> Verdict:
    """Checks that a braid is not trivial and that its image is, by multiplying it out exactly.

    The image is that in the Hecke algebra over the integers, unless `modulus` or `cells` say otherwise.
    A `KernelBraid` is held to all that it says of itself. With `override`, it is tried for `modulus`, for
    `cells`, or with `hecke` for the whole algebra, in the place of its own.

    >>> verify([1, -3], cells=(2, 2)).verified
    True
    >>> verify([1, -3], modulus=2).faults
    ['its image in hecke is not 1']
    """
    subject = read(braid, wants_braid=True)
    asked = None if modulus is None else str(integer(modulus, "modulus"))
    if truth(hecke, "hecke") and cells is not None:
        raise InputError("give hecke or cells, and not both")
    question = asked, modules(cells), bool(hecke), truth(override, "override")
    stated: list[object] = [None] * 4
    if isinstance(braid, KernelBraid):
        stated = [braid.modulus, braid.kernel_of, braid.canonical_length, braid.summit_length]
    record, text = _task.run(
        lambda task: _native.verify(task, subject, question, json.dumps(stated), _task.memory_limit()),
        "verifying",
        quick=subject.crossings() <= _task.QUICK_CROSSINGS and subject.strands() <= 5,
    )
    return Verdict(**known_fields(Verdict, json.loads(record)), strands=subject.strands(), _text=text)


def path(
    braid: object, modulus: SupportsIndex | None = None, cells: Cells | None = None, *, override: bool = False
) -> dict[tuple[int, ...], list[int]]:
    """For each module, the projlength of each prefix Δᵏ·s₁⋯sⱼ of the braid's normal form, from j = 1.

    The modules are all those with two rows, unless `cells` names some. The ring is a `KernelBraid`'s own, or else
    the integers. `override` lets `modulus` replace a `KernelBraid`'s.

    >>> path([1, -3, 1, -3], modulus=5)
    {(3, 1): [2, 4, 6, 8], (2, 2): [2, 4, 2, 0]}
    """
    subject, names, overrides = read(braid, wants_braid=True), modules(cells), truth(override, "override")
    asked = None if modulus is None else str(integer(modulus, "modulus"))
    own = str(braid.modulus) if isinstance(braid, KernelBraid) else None
    record = json.loads(
        _task.run(
            lambda task: _native.path(task, subject, (asked, own), names, overrides, _task.memory_limit()),
            "path",
        )
    )
    return dict(zip(map(tuple, record["cells"]), record["projlengths"], strict=True))


def knot(
    braid: object,
    modulus: SupportsIndex | None = None,
    *,
    steps: SupportsIndex | float | None = None,
    seed: SupportsIndex = 0,
    progress: bool | None = None,
) -> Braid:
    """From a kernel braid of the Hecke algebra modulo m, a braid that closes to a knot that looks unknotted.

    The knot's HOMFLY-PT polynomial has been checked to be 1 modulo m, and not 1 over the integers. `steps`
    random moves look for few crossings. The same braid, steps and seed give the same knot.

    >>> kernel = search(strands=4, modulus=2, width=4000, db="example.db").kernels[0]
    >>> closed = knot(kernel, steps=1e5)
    >>> homfly(closed, modulus=2) == 1, homfly(closed) == 1
    (True, False)
    """
    subject = read(braid, wants_braid=True)
    if modulus is None:
        if not isinstance(braid, KernelBraid):
            raise InputError("this needs a modulus of 2 or more: give modulus=")
        modulus = braid.modulus
    asked, start = str(integer(modulus, "modulus")), natural(seed, "seed", 64)
    moves = None if steps is None else natural(steps, "steps", 64)
    strands, word = _task.run(
        lambda task: _native.knot(task, subject, asked, moves, start, _task.memory_limit()),
        "knot",
        progress=progress,
    )
    return Braid._of(strands, word)
