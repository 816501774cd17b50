"""Braids and their normal forms."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, SupportsIndex

from . import _native, _task
from ._errors import InputError, optional
from ._image import Image
from ._operations import Operations
from ._reading import Notation, read
from ._values import Partition, natural

# The reader's limit, which a product or a power would otherwise get round.
_MOST_CROSSINGS = 1_000_000
# A notebook would be slow with a larger picture, and shows the word instead.
_MOST_DRAWN = 5000


class Braid(Operations):
    r"""A braid, with a word for it. The integer i is the generator σᵢ, from 1, and −i is its inverse.

    `word` is a list of integers, any text that the `hecke` command reads, a `KernelBraid`, a braid of Sage,
    a link of SnapPy, Regina or Sage, or a knot's name or a `Manifold` of SnapPy. A link gives a braid that
    closes to it. Unless `word` says otherwise or `strands` is given, the strands are the fewest that fit.
    `notation` and `index_base` are the command's `--notation` and `--index-base`.

    >>> Braid(r"(\sigma_1\sigma_2^{-1})^2")
    Braid([1, -2, 1, -2], strands=3)

    Braids on the same strands are equal if they are the same element of the group, whatever their words.

    >>> a, b = Braid([1], strands=3), Braid([2])
    >>> a * b * a == b * a * b
    True
    >>> (a * b**-2).word
    [1, -2, -2]
    """

    def __init__(
        self,
        word: object,
        strands: SupportsIndex | None = None,
        *,
        notation: Notation | None = None,
        index_base: SupportsIndex | None = None,
    ) -> None:
        self._subject = read(word, strands, notation, index_base, wants_braid=True)
        self._strands = self._subject.strands()

    @classmethod
    def _of(cls, strands: int, word: list[int]) -> Braid:
        braid = cls.__new__(cls)
        braid._subject, braid._strands = _native.Subject(strands, word), strands
        return braid

    @property
    def strands(self) -> int:
        """The n of Bₙ."""
        return self._strands

    @property
    def word(self) -> list[int]:
        """The signed generators, as a new list."""
        return self._subject.word()

    @property
    def crossings(self) -> int:
        """The length of the word."""
        return self._subject.crossings()

    def inverse(self) -> Braid:
        """The inverse braid, which is also `braid ** -1`."""
        return self._of(self.strands, [-generator for generator in reversed(self.word)])

    def __mul__(self, other: Braid) -> Braid:
        """This braid and then the other, on the greater of their numbers of strands."""
        if not isinstance(other, Braid):
            return NotImplemented
        if self.crossings + other.crossings > _MOST_CROSSINGS:
            raise InputError(f"a product has at most {_MOST_CROSSINGS} crossings")
        return self._of(max(self.strands, other.strands), self.word + other.word)

    def __pow__(self, exponent: SupportsIndex) -> Braid:
        power = operator.index(exponent)
        if abs(power) * self.crossings > _MOST_CROSSINGS:
            raise InputError(f"a power has at most {_MOST_CROSSINGS} crossings")
        word = (self.inverse() if power < 0 else self).word
        return self._of(self.strands, word and word * abs(power))

    def normal_form(self) -> NormalForm:
        """Garside's left normal form.

        >>> form = Braid([1, 2, -1]).normal_form()
        >>> form.delta_power, form.factors, form.summit_length
        (-1, ((2, 1), (1, 2)), 1)
        """
        return self._form

    @cached_property
    def _form(self) -> NormalForm:
        quick = self.crossings <= _task.QUICK_CROSSINGS
        power, factors, word = _task.run(
            lambda task: _native.normal_form(task, self._subject), "normal form", quick=quick
        )
        return NormalForm(self.strands, power, tuple(map(tuple, factors)), tuple(word))

    def image(
        self, modulus: SupportsIndex = 0, cells: Partition | None = None, *, augmented: bool = False
    ) -> Image:
        """The image in the Hecke algebra, or the matrix in the cell module `cells`, such as `(3, 1)` or `"burau"`.

        `augmented` adds Maria and Queffelec's augmented projlength, which can cost far more than the image.

        >>> Braid([1, 1]).image().coefficients
        {(): q^2, (1,): 1 - q^2}
        >>> Braid([1, -3]).image(cells=(2, 2)).is_identity
        True
        """
        return Image._of(self._subject, modulus, cells, augmented)

    def pd_code(self) -> list[list[int]]:
        """A PD code of the closure, in the convention of KnotInfo, SnapPy and Regina.

        >>> len(Braid([1, 1, 1]).pd_code())
        3
        """
        # Other programs take the empty code for the empty link, so the unknot has a kink.
        return self._subject.pd_code() or [[1, 1, 2, 2]]

    def write(self, language: Literal["sage", "snappy", "gap", "magma", "latex", "knottheory"]) -> str:
        """The word as another program reads it.

        >>> Braid([1, -2, -2]).write("gap")
        'B.1*B.2^-2'
        """
        return self._subject.write(language)

    def draw(self, format: Literal["svg", "tikz"] = "svg", *, wrap: int = 40, colour: bool = False) -> str:
        """The braid's picture, with a new row after `wrap` columns, or on one row if that is 0.

        >>> "</svg>" in Braid("aBaB").draw()
        True
        """
        if format not in ("svg", "tikz"):
            raise InputError(f"format is svg or tikz, not {format!r}")
        return self._subject.draw(format == "tikz", natural(wrap, "wrap"), colour)

    def sage(self) -> Any:
        """The element of Sage's `BraidGroup`."""
        return optional("sage.groups.braid", "Sage").BraidGroup(self.strands)(self.word)

    def snappy(self) -> Any:
        """The closure as a `Link` of SnapPy, or of spherogram if that alone is installed.

        >>> len(Braid("T(2,4)").snappy().link_components)
        2
        """
        try:
            package = optional("snappy", "SnapPy")
            # python-snappy, for compression, has the same name.
            link = package.Link
        except (ImportError, AttributeError):
            link = optional("spherogram", "SnapPy or spherogram").Link
        return link(self.pd_code())

    def regina(self) -> Any:
        """The closure as a `Link` of Regina.

        >>> Braid([1, 1, 1]).regina().writhe()
        3
        """
        return optional("regina", "Regina").Link.fromPD(self.pd_code())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Braid):
            return NotImplemented
        return self.strands == other.strands and (self.word == other.word or self._form == other._form)

    def __hash__(self) -> int:
        return hash(self._form)

    def __reduce__(self) -> tuple[type[Braid], tuple[list[int], int]]:
        return Braid, (self.word, self.strands)

    def __repr__(self) -> str:
        return f"Braid({self.word}, strands={self.strands})"

    def _repr_svg_(self) -> str | None:
        return self.draw(colour=True) if self.crossings <= _MOST_DRAWN else None


@dataclass(frozen=True, repr=False)
class NormalForm:
    """The left normal form Δᵏ·s₁⋯sᵣ: `delta_power` is k, and `factors` has a word for each sᵢ.

    >>> Braid([1, 2, -1]).normal_form()
    Δ^-1 (2 1) (1 2)
    """

    strands: int
    delta_power: int
    factors: tuple[tuple[int, ...], ...]
    _word: tuple[int, ...]

    @property
    def canonical_length(self) -> int:
        """The number of factors."""
        return len(self.factors)

    @cached_property
    def summit_length(self) -> int:
        """The least canonical length of a conjugate."""
        subject = self._subject
        quick = subject.crossings() <= _task.QUICK_CROSSINGS and self.strands <= 8
        return _task.run(lambda task: _native.summit_length(task, subject), "summit length", quick=quick)

    @property
    def word(self) -> list[int]:
        """A short word for the braid, in which a negative power of Δ is cancelled into the factors."""
        return list(self._word)

    @property
    def _subject(self) -> _native.Subject:
        return _native.Subject(self.strands, self.word)

    def __repr__(self) -> str:
        factors = "".join(f" ({' '.join(map(str, factor))})" for factor in self.factors)
        return f"Δ^{self.delta_power}{factors}"

    def _repr_latex_(self) -> str:
        words = ("".join(rf"\sigma_{{{i}}}" for i in factor) for factor in self.factors)
        return rf"$\Delta^{{{self.delta_power}}}{''.join(f' ({word})' for word in words)}$"
