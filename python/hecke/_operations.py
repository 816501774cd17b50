"""What a braid computes of itself, and the braids that it makes."""

from __future__ import annotations

from typing import TYPE_CHECKING, SupportsIndex

from . import _native, _task
from ._image import Image
from ._reading import read
from ._values import natural

if TYPE_CHECKING:
    from ._braid import Braid


class Operations:
    """A part of `Braid`. Its strands are numbered by the places at which they start, from 1."""

    _subject: _native.Subject

    if TYPE_CHECKING:

        @classmethod
        def _of(cls, strands: int, word: list[int]) -> Braid: ...

    def permutation(self) -> list[int]:
        """The place at which each strand ends, from 1, as in Sage.

        >>> Braid([1, -2]).permutation()
        [3, 1, 2]
        """
        return _native.permutation(self._subject)

    def exponent_sum(self) -> int:
        """The number of positive crossings less the number of negative ones, which is the closure's writhe.

        >>> Braid([1, 1, -2]).exponent_sum()
        1
        """
        return _native.exponent_sum(self._subject)

    def linking_numbers(self) -> list[list[int]]:
        """The linking numbers of the closure's components, which are in the order of their first strands.

        σᵢ is a positive crossing, and the diagonal is 0. A pure braid has a row for each strand.

        >>> Braid([1, 1, -2, -2, -2, -2]).linking_numbers()
        [[0, 1, 0], [1, 0, -2], [0, -2, 0]]
        """
        return _native.linking_numbers(self._subject)

    def mirror(self) -> Braid:
        """The mirror image, in which each σᵢ becomes σᵢ⁻¹. Sage calls it `mirror_image`.

        >>> Braid([1, 1, -2]).mirror().word
        [-1, -1, 2]
        """
        return self._of(*_native.mirror(self._subject))

    def reverse(self) -> Braid:
        """The word read backwards, with its signs kept. Its closure has the other orientation.

        >>> Braid([1, 1, -2]).reverse().word
        [-2, 1, 1]
        """
        return self._of(*_native.reverse(self._subject))

    def cable(self, copies: SupportsIndex) -> Braid:
        """The braid with each strand replaced by so many parallel ones. They lie flat in the page, with no twist.

        >>> Braid([1]).cable(2)
        Braid([2, 1, 3, 2], strands=4)
        """
        return self._of(*_native.cable(self._subject, natural(copies, "copies")))

    def without_strand(self, strand: SupportsIndex) -> Braid:
        """The braid that is left when the strand that starts at this place, from 1, is pulled out.

        >>> Braid([1, 2, -1, -1]).without_strand(1)
        Braid([-1, -1], strands=2)
        """
        return self._of(*_native.without_strand(self._subject, natural(strand, "strand")))

    def burau(self, modulus: SupportsIndex = 0) -> Image:
        """The reduced Burau matrix, in t. It is `image(cells="burau")` in another basis, with t = q².

        σᵢ is the identity but for row i, which has t, −t and 1 in the columns i − 1, i and i + 1. That is
        Sage's `burau_matrix(reduced="simple")`.

        >>> Braid([2], strands=4).burau().matrix
        ((1, 0, 0), (t, -t, 1), (0, 0, 1))
        >>> Braid([1, -2]).burau(modulus=5).trace()
        4*t^(-1) + 1 + 4*t
        """
        return Image._burau(self._subject, modulus)

    def is_conjugate(self, other: object) -> bool:
        """Whether the two braids are conjugate. The answer is exact: see `conjugator`.

        >>> Braid([1, 1, 2]).is_conjugate([1, 2, 1]), Braid([1, 2]).is_conjugate([1, 1])
        (True, False)
        """
        return self.conjugator(other) is not None

    def conjugator(self, other: object) -> Braid | None:
        """A braid c with `c**-1 * self * c == other`, or `None` if there is none.

        `other` is anything that `Braid` takes, and both are taken on the greater of their numbers of strands.
        If the class has too many sliding circuits to explore, an `Error` says that the question is undecided.

        >>> a, b = Braid([1], strands=3), Braid([2])
        >>> c = a.conjugator(b)
        >>> c**-1 * a * c == b
        True
        """
        goal = read(other, wants_braid=True)
        found = _task.run(lambda task: _native.conjugator(task, self._subject, goal), "conjugacy")
        return None if found is None else self._of(*found)
