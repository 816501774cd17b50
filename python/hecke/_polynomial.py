"""Laurent polynomials with integer coefficients, and their forms for SymPy, Sage and LaTeX."""

from __future__ import annotations

import operator
import warnings
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsIndex

from . import _native, _task
from ._errors import InputError, optional

# So many products of terms take less time than starting a thread.
_QUICK_PRODUCTS = 1000


def _integer(digits: str) -> int:
    # Python refuses to read very long integers, but reads any Decimal.
    return int(digits) if len(digits) < 600 else int(Decimal(digits))


def sympy_field(variables: tuple[str, ...], modulus: int) -> Any:
    """SymPy's field of rational functions modulo a prime."""
    sympy = optional("sympy", "SymPy")
    if not sympy.isprime(modulus):
        raise InputError(
            f"SymPy computes only modulo a prime, not {modulus}: use hecke's own arithmetic or sage()"
        )
    field = sympy.GF(modulus, symmetric=False).frac_field(*map(sympy.Symbol, variables))
    # SymPy 1.14 lacks this conversion of constants, and `DomainMatrix.charpoly` fails without it.
    field.from_FF = lambda residue, _: field(int(residue))
    return field


def keeps_modulus(modulus: int, modular: bool | None) -> bool:
    """Whether a value goes to SymPy with its modulus. If the caller has not chosen, it is warned."""
    if modulus and modular is None:
        warnings.warn(
            f"a SymPy expression has no modulus, so what you compute from this is not reduced modulo {modulus}: "
            "give modular=True to keep the modulus, or modular=False to drop it",
            stacklevel=3,
        )
    return bool(modulus and modular)


@dataclass(frozen=True, repr=False, eq=False)
class Polynomial:
    """What `homfly` gives, and an entry of an `Image`.

    >>> trefoil = homfly([1, 1, 1])
    >>> trefoil
    2*v^2 - v^4 + v^2*z^2
    >>> trefoil.variables, trefoil.terms
    (('v', 'z'), {(2, 0): 2, (4, 0): -1, (2, 2): 1})
    >>> homfly([1, 2]) == 1
    True

    Polynomials in the same variables and ring add, subtract, multiply and have powers, and integers mix with them.

    >>> trefoil**2 == homfly([1, 1, 1, 2, 2, 2])
    True
    >>> 3 * homfly([1, 1, 1], "conway", modulus=5) - 4
    4 + 3*z^2

    Modulo m the coefficients are 0, …, m − 1. The framed invariant, `variables="aq"`, is the sum of its
    terms over (q − 1/q) to the `denominator_power`.
    """

    variables: tuple[str, ...]
    modulus: int
    denominator_power: int
    # Twice the first power, the second power, and the coefficient's digits.
    _terms: tuple[tuple[int, int, str], ...]

    @property
    def terms(self) -> dict[Any, int]:
        """The coefficients, by their pair of powers, or by their power if there is one variable.

        The Jones and Alexander polynomials of a link can have half powers, which are `Fraction`s.

        >>> homfly([1, 1], "jones").terms
        {Fraction(1, 2): -1, Fraction(5, 2): -1}
        """
        if len(self.variables) == 2:
            return {(halves // 2, second): _integer(digits) for halves, second, digits in self._terms}
        return {
            Fraction(halves, 2) if halves % 2 else halves // 2: _integer(digits)
            for halves, _, digits in self._terms
        }

    def latex(self) -> str:
        """The polynomial for LaTeX's mathematics mode.

        >>> homfly([1, 1, 1], "alexander").latex()
        't^{-1} - 1 + t'
        """
        return _native.written(self.variables, self._terms, self.denominator_power, True)

    def morton_franks_williams(self) -> int:
        """The bound of Morton, Franks and Williams: no braid with fewer strands closes to the link.

        It is 1 more than half the span of v in the HOMFLY-PT polynomial. Modulo m it holds, but may be weaker.

        >>> homfly("DT[4,6,8,2]").morton_franks_williams()
        3
        """
        bound = _native.braid_index_bound(self.variables, self._terms)
        if bound is None:
            raise InputError(
                'this bound needs a HOMFLY-PT polynomial, in the variables "vz", "az", "lm" or "aq"'
            )
        return bound

    def sympy(self, *, modular: bool | None = None) -> Any:
        """A SymPy expression in plain symbols.

        An expression has no modulus. Modulo a prime, `modular=True` gives an element of SymPy's field of rational
        functions, which has. `modular=False` gives the expression with coefficients 0, …, m − 1, and so does
        the default, with a warning.

        >>> homfly([1, -2, 1, -2], "conway").sympy().factor()
        -(z - 1)*(z + 1)
        >>> (homfly([1, 1, 1], "conway", modulus=2).sympy(modular=True) ** 2).as_expr()
        z**4 + 1
        """
        if keeps_modulus(self.modulus, modular):
            if any(halves % 2 for halves, _, _ in self._terms):
                raise InputError(
                    "SymPy has no half powers modulo a prime: use hecke's own arithmetic or sage()"
                )
            return sympy_field(self.variables, self.modulus).from_sympy(self.sympy(modular=False))
        sympy = optional("sympy", "SymPy")
        x, y = sympy.Symbol(self.variables[0]), sympy.Symbol(self.variables[-1])
        terms = (_integer(c) * x ** sympy.Rational(halves, 2) * y**power for halves, power, c in self._terms)
        return sympy.Add(*terms) / (y - 1 / y) ** self.denominator_power

    def sage(self) -> Any:
        """An element of Sage's Laurent polynomial ring over Z or Z/m.

        With a denominator it is in that ring's field of fractions, and with half powers it is a Puiseux series.
        """
        integers = optional("sage.rings.integer_ring", "Sage").ZZ
        base = integers.quotient(integers(self.modulus)) if self.modulus else integers
        terms = self.terms
        if any(isinstance(power, Fraction) for power in terms):
            t = optional("sage.rings.puiseux_series_ring", "Sage").PuiseuxSeriesRing(base, "t").gen()
            return sum(base(c) * t ** (integers(int(2 * power)) / 2) for power, c in terms.items())
        rings = optional("sage.rings.polynomial.laurent_polynomial_ring", "Sage")
        ring = rings.LaurentPolynomialRing(base, ",".join(self.variables))
        value, q = ring(terms), ring.gens()[-1]
        if self.denominator_power:
            return value * q**self.denominator_power / (q**2 - 1) ** self.denominator_power
        return value

    def _coerced(self, other: object) -> Polynomial | None:
        """`other` as a polynomial over this ring, if it is a polynomial or an integer."""
        if isinstance(other, Polynomial):
            if other.modulus != self.modulus:
                raise InputError(f"the moduli differ: {self.modulus} and {other.modulus}")
            return other
        if not isinstance(other, SupportsIndex):
            return None
        return Polynomial(self.variables, self.modulus, 0, ((0, 0, str(Decimal(operator.index(other)))),))

    def _combined(self, value: object, multiply: bool) -> Polynomial:
        other = self._coerced(value)
        if other is None:
            return NotImplemented  # type: ignore[no-any-return]
        # An entry of a matrix is a constant in the x of its characteristic polynomial.
        fewer, variables = sorted([self.variables, other.variables], key=len)
        if variables[: len(fewer)] != fewer:
            raise InputError(
                f"the variables differ: {', '.join(self.variables)} and {', '.join(other.variables)}"
            )
        a, b = ((one._terms, one.denominator_power) for one in (self, other))
        terms, poles = _task.run(
            lambda task: _native.combine_polynomials(task, variables, str(self.modulus), a, b, multiply),
            "polynomial",
            quick=not multiply or len(self._terms) * len(other._terms) <= _QUICK_PRODUCTS,
        )
        return Polynomial(variables, self.modulus, poles, tuple(terms))

    def __add__(self, other: Polynomial | SupportsIndex) -> Polynomial:
        return self._combined(other, multiply=False)

    def __mul__(self, other: Polynomial | SupportsIndex) -> Polynomial:
        return self._combined(other, multiply=True)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | SupportsIndex) -> Polynomial:
        known = self._coerced(other)
        return NotImplemented if known is None else self + -known

    def __rsub__(self, other: SupportsIndex) -> Polynomial:
        return (-self).__add__(other)

    def __pow__(self, exponent: SupportsIndex) -> Polynomial:
        power = operator.index(exponent)
        if power < 0:
            raise InputError("a polynomial has no negative powers")
        result = replace(self, denominator_power=0, _terms=((0, 0, "1"),))
        for bit in f"{power:b}":
            result = result * result * self if bit == "1" else result * result
        return result

    def _constant(self) -> int | None:
        if self.denominator_power or any(term[:2] != (0, 0) for term in self._terms):
            return None
        return _integer(self._terms[0][2]) if self._terms else 0

    def _key(self) -> object:
        """A constant is its integer, so that equal values have equal hashes."""
        constant = self._constant()
        if constant is not None:
            return constant
        return self.variables, self.modulus, self.denominator_power, self._terms

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Polynomial):
            return self._key() == other._key()
        return self._constant() == other.__index__() if hasattr(other, "__index__") else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __bool__(self) -> bool:
        return bool(self._terms)

    def __repr__(self) -> str:
        return _native.written(self.variables, self._terms, self.denominator_power, False)

    def _repr_latex_(self) -> str:
        modulus = rf" \pmod{{{self.modulus}}}" if self.modulus else ""
        return f"${self.latex()}{modulus}$"

    def _sympy_(self) -> Any:
        return self.sympy()
