"""What braids, images and polynomials compute, against spherogram, SymPy and their own identities."""

import doctest
import itertools
import json
import pickle
import random

import pytest
import spherogram
import sympy
from hecke._operations import Operations

import hecke
from hecke import Braid, InputError, homfly, verify

t, q, x = sympy.symbols("t q x")


def pairs(count, crossings=12):
    draw = random.Random(count)
    for _ in range(count):
        strands = draw.randint(2, 5)
        generators = [sign * i for i in range(1, strands) for sign in (1, -1)]
        yield [Braid(draw.choices(generators, k=crossings), strands, notation="braid") for _ in range(2)]


def test_the_docstrings():
    tests = doctest.DocTestFinder().find(Operations, module=False, globs=dict(vars(hecke)))
    results = {test.name.split(".")[-1]: doctest.DocTestRunner().run(test) for test in tests}
    for name in (name for name in vars(Operations) if name[0] != "_"):
        assert results[name].attempted and not results[name].failed, name


def test_closures_agree_with_spherogram():
    compared = 0
    for braid, _ in pairs(60, 16):
        if {abs(generator) for generator in braid.word} != set(range(1, braid.strands)):
            continue
        link, ours = spherogram.Link(braid_closure=braid.word), braid.linking_numbers()
        theirs, orders = link.linking_matrix(), itertools.permutations(range(len(ours)))
        assert any([[ours[i][j] for j in order] for i in order] == theirs for order in orders)
        assert braid.exponent_sum() == link.writhe()
        assert homfly(braid.mirror()) == homfly(link.mirror())
        assert homfly(braid.reverse()) == homfly(link)
        compared += len(ours) > 1
    assert compared > 20


def test_burau_gives_the_alexander_polynomial():
    for braid, _ in pairs(20):
        determinant = braid.burau().charpoly().sympy().subs(x, 1)
        expected = homfly(braid, "alexander").sympy() * sum(t**i for i in range(braid.strands))
        unit = (-sympy.sqrt(t)) ** (braid.exponent_sum() - braid.strands + 1)
        assert sympy.expand(determinant - unit * expected) == 0


@pytest.mark.parametrize("modulus", [0, 5, 6])
def test_images_compute(modulus):
    for a, b in pairs(6, 8):
        for image in [Braid.burau, Braid.image, lambda braid, m: braid.image(m, "burau")]:
            left, right = image(a, modulus), image(b, modulus)
            assert left * right == image(a * b, modulus) == pickle.loads(pickle.dumps(left)) * right
            assert repr(left * right) == repr(image(a * b, modulus))
            assert (left + right) * right - right * right == left * right
            assert 2 * left - 1 == left - (1 - left) and (left - left + 1).is_identity
            assert (left - left).projlength == 0 and not (left - left).is_identity
        matrix = a.burau(modulus) + b.burau(modulus)
        theirs = matrix.sympy(modular=False)
        difference = sympy.expand(matrix.charpoly().sympy(modular=False) - theirs.charpoly(x).as_expr())
        assert all(
            c % modulus == 0 if modulus else c == 0 for c in difference.as_coefficients_dict().values()
        )
        assert matrix.trace() == sum(row[i] for i, row in enumerate(matrix.matrix))
        assert all(0 < c < modulus for c in matrix.charpoly().terms.values()) or not modulus


def test_the_hecke_relation():
    generator = Braid([1]).image()
    q_squared = Braid([1, 1]).image().coefficients[()]
    assert ((generator - 1) * (q_squared + generator)).coefficients == {}


def test_sympy_keeps_the_modulus_or_says_that_it_does_not():
    image = Braid([1, -2, 3, 3, 2, -1, 2]).image(5, (3, 1))
    theirs = image.sympy(modular=True).charpoly()
    ours = image.charpoly().sympy(modular=True)
    assert not ours - sum(
        ours.field(c.as_expr()) * ours.field(x) ** i for i, c in enumerate(reversed(theirs))
    )
    for value in [image, image.trace(), Braid([1, 1]).image(5)]:
        with pytest.warns(UserWarning, match="not reduced modulo 5"):
            assert value.sympy() == value.sympy(modular=False)
    with pytest.raises(InputError, match="only modulo a prime"):
        Braid([1]).burau(6).sympy(modular=True)


@pytest.mark.parametrize("variables", ["vz", "az", "lm", "aq", "jones", "alexander", "conway"])
def test_polynomials_compute_as_sympy_does(variables):
    for a, b in pairs(5, 7):
        left, right = homfly(a, variables), homfly(b, variables)
        ours = (3 - left**2) * right + left
        theirs = (3 - left.sympy() ** 2) * right.sympy() + left.sympy()
        point = {symbol: sympy.Rational(prime, 11) ** 2 for symbol, prime in zip(theirs.free_symbols, [3, 7])}
        assert ours.sympy().subs(point) == theirs.subs(point)
        assert left + right - right == left and left - left == 0 and left**0 == 1
        small = homfly(a, variables, modulus=4) * homfly(b, variables, modulus=4)
        assert small.terms == {power: c % 4 for power, c in (left * right).terms.items() if c % 4}


def test_the_braid_index_of_small_knots():
    # KnotInfo's braid indices. 9_42 is the first knot whose bound, 3, is not its index, 4.
    for name, bound in {"3_1": 2, "4_1": 3, "6_1": 4, "8_1": 5, "8_19": 3, "9_42": 3}.items():
        for variables in ["vz", "az", "lm", "aq"]:
            word = spherogram.Link(name).braid_word()
            assert homfly(word, variables, notation="braid").morton_franks_williams() == bound


def test_conjugators():
    for a, b in pairs(30):
        goal = b**-1 * a * b
        c = a.conjugator(goal)
        assert c**-1 * a * c == goal and a.is_conjugate(goal.write("sage"))
        assert a.conjugator(a * Braid([1])) is None
    flype = Braid([1, 1, 1, -2, -2, 1, 1, 1, 1, -2])
    assert not flype.is_conjugate(flype.reverse())


def test_a_stored_braid_can_be_asked_about_another_ring_or_module(root):
    rows = json.loads((root / "results/kernel-braids.json").read_text())
    kernel = hecke.KernelBraid(**next(row for row in rows if row["kernel_of"] == [[3, 1]]))
    for question in [{"modulus": 0}, {"cells": (2, 2)}, {"hecke": True}]:
        with pytest.raises(InputError, match="override=True"):
            verify(kernel, **question)
        assert not verify(kernel, **question, override=True)
    assert verify(kernel, cells="burau") and hecke.path(kernel, cells="burau")[3, 1][-1] == 0
    with pytest.raises(InputError, match="override=True"):
        hecke.path(kernel, 0)
    assert hecke.path(kernel, 0, override=True)[3, 1][-1] == kernel.braid.image(cells="burau").projlength > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("b.cable(0)", "1 to 64 strands, not 0"),
        ("b.cable(22)", "1 to 64 strands, not 66"),
        ("(b**2000).cable(20)", "the limit is 1000000"),
        ("b.without_strand(0)", "from 1 to 3"),
        ("b.without_strand(4)", "no strand 4"),
        ("Braid([], 1).burau()", "2 to 64 strands"),
        ("b.burau() * b.image(cells='burau')", "in t, and the other"),
        ("b.image(2) + b.image(3)", "mod 2"),
        ("b.image() * b.cable(2).image()", "B6"),
        ("b.image() * b.image(cells='2,1').matrix[0][1]", "even powers"),
        ("b.burau() * b.burau().charpoly()", "only polynomials in t"),
        ("b.image().trace()", "cells="),
        ("homfly(b) + homfly(b, 'jones')", "variables differ"),
        ("homfly(b) * homfly(b, modulus=2)", "moduli differ"),
        ("homfly(b) ** -1", "negative"),
        ("Braid([1]).burau().trace() ** 2**70", "too large"),
        ("homfly(b, 'jones').morton_franks_williams()", "HOMFLY-PT"),
        ("hecke.Database().kernels(cells='burau')", "needs strands="),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        eval(call, globals(), {"b": Braid([1, -2])})


def test_a_matrix_too_wide_for_memory_is_refused():
    matrix = Braid([1]).burau()
    with pytest.raises(hecke.TooLargeError):
        matrix + matrix.trace() ** 10**14
