"""The search's engine, with the choice of braids left to the caller."""

from __future__ import annotations

import json
import math
import operator
from collections.abc import Iterable
from functools import cached_property
from typing import Any, SupportsIndex

from . import _native, _task
from ._braid import Braid
from ._errors import InputError, optional
from ._settings import start_words
from ._values import Cells, natural, partitions, truth


class Beam:
    """Positive braids that have one Garside length, with their matrices. It needs NumPy.

    A search of your own scores a beam's `children`, keeps some of them, and repeats. The beam starts as the empty
    word, or as the braids in `start`, which `start_length` cuts. `cells` are the modules to score in, by default
    all with two rows. `seed`, `samples` and `fold_delta` are as for `search`, and `memory` is a limit in bytes.

    >>> import numpy
    >>> beam = Beam(strands=4, modulus=2, cells=[(3, 1)])
    >>> for _ in range(8):
    ...     children = beam.children()
    ...     beam = children.keep(numpy.argsort(children.projlengths[:, 0])[:2000])
    >>> len(beam), beam.length, beam.kernels()[0].normal_form().summit_length
    (2000, 8, 8)

    The braids are in lexicographic order of their normal forms, whatever the order in which they were chosen.
    """

    def __init__(
        self,
        strands: SupportsIndex,
        modulus: SupportsIndex,
        cells: Cells | None = None,
        *,
        start: object = None,
        start_length: SupportsIndex | None = None,
        seed: SupportsIndex = 0,
        samples: SupportsIndex = 0,
        fold_delta: bool = True,
        memory: SupportsIndex | float | None = None,
    ) -> None:
        self._numpy = optional("numpy", "NumPy")
        self.strands = natural(strands, "strands")
        given = partitions(cells, strands) or [
            [self.strands - k, k] for k in range(1, min(self.strands, 8) // 2 + 1)
        ]
        self.cells = [(first, second) for first, second in given]
        # The engine takes each module once, and in its own order.
        self._modules = sorted(set(self.cells), reverse=True)
        params = {
            "strands": self.strands,
            "modulus": natural(modulus, "modulus"),
            "seed": natural(seed, "seed", 64),
            "cells": self._modules,
            "weights": [1] * len(self._modules),
            "samples": natural(samples, "samples"),
            "fold_delta": truth(fold_delta, "fold_delta"),
        }
        unused = {
            "width": 1,
            "bucket_size": 1,
            "score": "cells",
            "combine": "max",
            "stride": 1,
            "batch_size": 64,
        }
        words = [] if start is None else start_words(start, self.strands)
        cut = None if start_length is None else natural(start_length, "start_length")
        limit = _native.memory_limit() if memory is None else natural(memory, "memory", 64)
        self._native = _native.Beam(json.dumps(params | unused), words, cut, limit)
        self.length = len(self[0].normal_form().factors)

    def __len__(self) -> int:
        return self._native.count()

    def __getitem__(self, index: SupportsIndex) -> Braid:
        return Braid._of(self.strands, self._native.word(range(len(self))[operator.index(index)]))

    def __repr__(self) -> str:
        return f"<Beam of {len(self)} braids of B{self.strands}, at length {self.length}>"

    def children(self) -> Children:
        """Scores every braid that has one letter more. `TooLargeError` says that they would not fit in memory.

        >>> len(Beam(4, 5, fold_delta=False).children())
        22
        """
        return Children(self)

    def letter(self, number: SupportsIndex) -> Braid:
        """The simple braid that has this number in `Children.letters`.

        >>> Beam(4, 5).letter(1)
        Braid([3], strands=4)
        """
        return Braid._of(self.strands, self._native.letters()[natural(number, "a letter")])

    def kernels(self) -> list[Braid]:
        """The kernel braids that its words of projlength 0 give, each verified exactly in all of its modules.

        Such a word b gives Δ⁻ᵏbᵖ, for the least p up to 12 that makes the image the identity.

        >>> Beam(4, 0, cells=(2, 2), start=[[1, -3]]).kernels()[0].exponent_sum()
        0
        """
        return [Braid._of(self.strands, word) for word in _task.run(self._native.kernels, "kernels")]

    def matrices(self, cells: Cells | None = None) -> Any:
        """The matrices in one module, by default the first, as an array of integers.

        Its entry `[b, i, j, k]` is the coefficient of q^k in row i and column j for `beam[b]`, once that matrix is divided
        by its lowest power of q. The convention is that of `Braid.image`. Over Z they are right below 2⁶².

        >>> Beam(4, 5, cells=(3, 1), start=[[1]]).matrices().shape
        (1, 3, 3, 3)
        """
        wanted = self.cells[:1] if cells is None else [(a, b) for a, b in partitions(cells, self.strands)]
        if len(wanted) != 1 or wanted[0] not in self.cells:
            raise InputError(f"matrices takes one of the beam's modules, which are {self.cells}")
        cups = wanted[0][1]
        dimension = math.comb(self.strands, cups) - math.comb(self.strands, cups - 1)
        shape, coefficients = self._native.matrices(self._modules.index(wanted[0]), dimension)
        return self._numpy.frombuffer(coefficients, "int64").reshape(shape)


class Children:
    """The children of a `Beam`. Each array has an entry or a row for each child, and is read-only."""

    def __init__(self, beam: Beam) -> None:
        self._beam, self._numpy, self._native = beam, beam._numpy, beam._native.children()

    def __len__(self) -> int:
        return self._native.count()

    @cached_property
    def projlengths(self) -> Any:
        """The projlength of each child in each of the beam's `cells`, which are the columns."""
        modules = map(self._beam._modules.index, self._beam.cells)
        columns = [self._numpy.frombuffer(self._native.projlengths(module), "int32") for module in modules]
        array = columns[0][:, None] if len(columns) == 1 else self._numpy.stack(columns).T
        array.flags.writeable = False
        return array

    @cached_property
    def parents(self) -> Any:
        """The index in the beam of each child's parent."""
        return self._numpy.frombuffer(self._native.parents(), "int32")

    @cached_property
    def letters(self) -> Any:
        """The number of each child's last letter, which `Beam.letter` turns into a braid."""
        return self._numpy.frombuffer(self._native.letters(), "int32")

    @cached_property
    def keys(self) -> Any:
        """A hash of each child and the seed. Of children with one score, a stored search keeps the least keys."""
        return self._numpy.frombuffer(self._native.keys(), "uint64")

    def keep(self, chosen: Iterable[SupportsIndex]) -> Beam:
        """The beam of some children, which are given by their indices or by a Boolean mask.

        As in NumPy, a negative index counts from the end, and a bad one raises `IndexError`.
        """
        numpy = self._numpy
        indices = numpy.asarray(chosen if hasattr(chosen, "__len__") else list(chosen))
        if indices.ndim != 1:
            raise IndexError(
                f"keep takes a list of indices or a mask, and not an array of shape {indices.shape}"
            )
        mask = numpy.zeros(len(self), bool)
        mask[indices if indices.size else []] = True
        native = self._native.keep(numpy.flatnonzero(mask).astype("uint32").tobytes())
        beam = Beam.__new__(Beam)
        vars(beam).update(vars(self._beam), _native=native, length=self._beam.length + 1)
        return beam
