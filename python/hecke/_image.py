"""Images of braids in the Hecke algebra and in its cell modules."""

from __future__ import annotations

import json
import operator
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

from . import _native, _task
from ._errors import InputError, optional
from ._polynomial import Polynomial, keeps_modulus, sympy_field
from ._values import Partition, integer, modules


def _memory() -> int:
    # Python's objects take several times the room of the library's.
    return _task.memory_limit() // 8


def _entry(polynomial: Polynomial, halves_a_step: int) -> list[tuple[int, str]]:
    if any(halves % halves_a_step for halves, _, _ in polynomial._terms):
        raise InputError("a matrix takes only whole powers, and the Hecke algebra only even powers of q")
    return [(halves // halves_a_step, digits) for halves, _, digits in polynomial._terms]


@dataclass(frozen=True, repr=False)
class Image:
    """What `Braid.image` and `Braid.burau` give.

    The entries are polynomials in the `variable`. That is q, with (T − 1)(T + q²) = 0, or for `burau` t = q².

    In the algebra, `coefficients` has the coefficient of each T_w that occurs, by a reduced word for w.
    In a cell module, `matrix` has the rows of the matrix, which acts on row vectors. The other is `None`.
    The `projlength` is the highest power of q less the lowest.

    >>> image = Braid([1, 2]).image(cells=(2, 1))
    >>> image.projlength, image.sympy().det()
    (2, q**4)

    Images in one module and ring add, subtract and multiply, in the order of their braids. An integer or an entry
    stands for that multiple of 1.

    >>> a, b = Braid([1], strands=3).image(), Braid([2]).image()
    >>> a * b == Braid([1, 2]).image()
    True
    >>> (a * a - 1).coefficients
    {(): -1 + q^2, (1,): 1 - q^2}
    """

    strands: int
    modulus: int
    cells: tuple[int, ...] | None
    projlength: int
    augmented_projlength: int | None = field(compare=False)
    coefficients: dict[tuple[int, ...], Polynomial] | None = field(hash=False)
    matrix: tuple[tuple[Polynomial, ...], ...] | None
    _text: str = field(compare=False)
    _latex: str = field(compare=False)
    variable: str = "q"

    @classmethod
    def _of(
        cls, braid: _native.Subject, modulus: SupportsIndex, cells: Partition | None, augmented: bool
    ) -> Image:
        ring, names = str(integer(modulus, "modulus")), modules(cells)
        if len(names) > 1:
            raise InputError("an image is in one cell module, such as cells=(3, 1)")
        forms = _task.run(
            lambda task: _native.image(task, braid, ring, names[0] if names else None, augmented, _memory()),
            "image",
            quick=braid.crossings() <= _task.QUICK_CROSSINGS and braid.strands() <= 5,
        )
        return cls._read(braid.strands(), "q", *forms)

    @classmethod
    def _burau(cls, braid: _native.Subject, modulus: SupportsIndex) -> Image:
        ring, quick = str(integer(modulus, "modulus")), braid.crossings() <= _task.QUICK_CROSSINGS
        forms = _task.run(lambda task: _native.burau(task, braid, ring, _memory()), "image", quick=quick)
        return cls._read(braid.strands(), "t", *forms)

    @classmethod
    def _read(cls, strands: int, variable: str, record: str, text: str, latex: str) -> Image:
        fields = json.loads(record)
        modulus, basis, rows = fields["modulus"], fields.get("coefficients"), fields.get("matrix")

        def entry(terms: list[tuple[int, str]]) -> Polynomial:
            return Polynomial(
                (variable,), modulus, 0, tuple((2 * power, 0, digits) for power, digits in terms)
            )

        return cls(
            strands=strands,
            modulus=modulus,
            cells=rows and tuple(fields["cells"] or (strands - 1, 1)),
            projlength=fields["projlength"],
            augmented_projlength=fields["augmented_projlength"],
            coefficients=None if rows else {tuple(term["word"]): entry(term["terms"]) for term in basis},
            matrix=rows and tuple(tuple(map(entry, row)) for row in rows),
            _text=text,
            _latex=latex,
            variable=variable,
        )

    def _operand(self, scalar: Polynomial | None = None) -> _native._Operand:
        """This image, or that multiple of 1, as the extension module takes it. The algebra is over t there."""
        if self.matrix is None:
            basis = (self.coefficients or {}) if scalar is None else {(): scalar}
            return [_entry(entry, 4) for entry in basis.values()], list(basis)
        if scalar is None:
            return [_entry(entry, 2) for row in self.matrix for entry in row], None
        places = range(len(self.matrix))
        return [_entry(scalar, 2) if i == j else [] for i in places for j in places], None

    def _place(self) -> str:
        module = "the Hecke algebra" if self.cells is None else "({},{})".format(*self.cells)
        ring = f"mod {self.modulus}" if self.modulus else "over Z"
        return f"{module} of B{self.strands} {ring}, in {self.variable}"

    def _combined(self, other: object, multiply: bool) -> Image:
        if isinstance(other, Image):
            if other._place() != self._place():
                raise InputError(f"one image is in {self._place()}, and the other in {other._place()}")
            operands = self._operand(), other._operand()
        elif isinstance(other, Polynomial | SupportsIndex):
            scalar = Polynomial((self.variable,), self.modulus, 0, ()) + other
            if scalar.variables != (self.variable,):
                raise InputError(f"an image takes only polynomials in {self.variable}")
            operands = self._operand(), self._operand(scalar)
        else:
            return NotImplemented  # type: ignore[no-any-return]
        space = self.strands, str(self.modulus), self.cells if self.variable == "q" else None
        forms = _task.run(
            lambda task: _native.combine_images(task, space, operands, multiply, _memory()), "image"
        )
        return self._read(self.strands, self.variable, *forms)

    def __add__(self, other: Image | Polynomial | SupportsIndex) -> Image:
        return self._combined(other, multiply=False)

    def __mul__(self, other: Image | Polynomial | SupportsIndex) -> Image:
        return self._combined(other, multiply=True)

    # Only a scalar is ever on the left of these, and that commutes.
    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Image:
        return self * -1

    def __sub__(self, other: Image | Polynomial | SupportsIndex) -> Image:
        return self + -(other if isinstance(other, Image | Polynomial) else operator.index(other))

    def __rsub__(self, other: Polynomial | SupportsIndex) -> Image:
        return -self + other

    def _square(self, what: str) -> _native._Operand:
        if self.matrix is None:
            raise InputError(f"{what} needs a matrix: take the image with cells=, or use burau()")
        return self._operand()

    def trace(self) -> Polynomial:
        """The sum of the matrix's diagonal. For the Markov trace of the algebra, see `homfly`.

        >>> Braid([1, -2]).image(cells=(2, 1)).trace()
        -q^(-2) + 1 - q^2
        """
        terms = _native.trace(self._square("a trace"), str(self.modulus))
        return Polynomial((self.variable,), self.modulus, 0, tuple(terms))

    def charpoly(self) -> Polynomial:
        """The characteristic polynomial det(x·1 − M) of the matrix, in its variable and x, over its ring.

        >>> Braid([1, -2]).burau(modulus=5).charpoly()
        1 + (t^(-1) + 4 + t)*x + x^2
        """
        matrix, ring = self._square("a characteristic polynomial"), str(self.modulus)
        terms = _task.run(lambda task: _native.charpoly(task, matrix, ring, _memory()), "polynomial")
        return Polynomial((self.variable, "x"), self.modulus, 0, tuple(terms))

    @property
    def is_identity(self) -> bool:
        """Whether the image is 1."""
        if self.matrix is None:
            return {word: entry == 1 for word, entry in (self.coefficients or {}).items()} == {(): True}
        return all(entry == int(i == j) for i, row in enumerate(self.matrix) for j, entry in enumerate(row))

    def latex(self) -> str:
        """The image for LaTeX's mathematics mode."""
        return self._latex

    def sympy(self, *, modular: bool | None = None) -> Any:
        """A SymPy matrix, or in the algebra a dictionary like `coefficients`.

        Such a matrix has no modulus. Modulo a prime, `modular=True` gives a `DomainMatrix`, which has.
        `modular=False` gives the coefficients 0, …, m − 1 as integers, and so does the default, with a warning.

        >>> Braid([1, 1, -2]).burau(modulus=5).sympy(modular=True).det().as_expr()
        4*t
        """
        keep = keeps_modulus(self.modulus, modular)
        if self.matrix is None:
            return {word: entry.sympy(modular=keep) for word, entry in (self.coefficients or {}).items()}
        rows = [[entry.sympy(modular=keep) for entry in row] for row in self.matrix]
        if keep:
            field = sympy_field((self.variable,), self.modulus)
            return optional("sympy.polys.matrices", "SymPy").DomainMatrix(rows, (len(rows), len(rows)), field)
        return optional("sympy", "SymPy").Matrix(rows)

    def sage(self) -> Any:
        """A Sage matrix, or in the algebra a dictionary like `coefficients`."""
        if self.matrix is None:
            return {word: entry.sage() for word, entry in (self.coefficients or {}).items()}
        rows = [[entry.sage() for entry in row] for row in self.matrix]
        return optional("sage.matrix.constructor", "Sage").matrix(rows)

    def __repr__(self) -> str:
        return self._text

    def _repr_latex_(self) -> str:
        return f"${self._latex}$"
