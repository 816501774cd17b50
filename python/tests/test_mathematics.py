import copy
import json
import math
import pickle
import random
import sys
from fractions import Fraction

import pytest
import sympy

import hecke
from hecke import Braid, homfly, verify


def random_braids(count, crossings):
    rng = random.Random(count)
    for _ in range(count):
        strands = rng.randint(2, 5)
        word = [rng.choice([-1, 1]) * rng.randrange(1, strands) for _ in range(rng.randint(1, crossings))]
        yield Braid(word, strands)


def argument(braid):
    return braid.write("knottheory")


@pytest.mark.parametrize(
    "source", ["aBaB", "1 -2 1 -2", "BR[3,{1,-2,1,-2}]", "σ₁σ₂⁻¹σ₁σ₂⁻¹", "(s0*s1^-1)^2", (1, -2, 1, -2)]
)
def test_notations(source):
    assert (Braid(source).word, Braid(source).strands) == ([1, -2, 1, -2], 3)


def test_braids_form_a_group():
    for braid in random_braids(20, 50):
        one = Braid([], braid.strands)
        assert braid * braid.inverse() == one == braid**0
        assert hash(braid**3 * braid**-2) == hash(braid)
        assert braid * Braid([1]) != braid
        assert Braid(braid.normal_form()) == braid == Braid(braid.normal_form().word, braid.strands)
        assert Braid(braid, 6).strands == 6 and Braid(braid, 6) != braid
        for language in ["sage", "magma", "knottheory"]:
            assert Braid(braid.write(language)).word == braid.word


@pytest.mark.parametrize("variables", ["vz", "az", "lm", "aq", "jones", "alexander", "conway"])
def test_polynomials_are_the_commands(variables, command):
    for braid, modulus in zip(random_braids(4, 50), [0, 0, 0, 3], strict=True):
        flags = ["homfly", argument(braid), "--variables", variables, "--modulus", modulus]
        polynomial, text = homfly(braid, variables, modulus=modulus), command("hecke", *flags).strip()
        assert str(polynomial) == text
        assert sympy.expand(polynomial.sympy(modular=False) - sympy.sympify(text)) == 0
        listed = json.loads(command("hecke", *flags, "--format", "json"))["terms"]
        powers = [tuple(term[:2]) if len(term) == 3 else Fraction(term[0]) for term in listed]
        assert polynomial.terms == {power: int(term[-1]) for power, term in zip(powers, listed, strict=True)}


def test_forms_images_and_verdicts_are_the_commands(command):
    for braid in random_braids(5, 45):

        def ask(*flags, braid=braid):
            return json.loads(command("hecke", *flags, argument(braid), "--format", "json"))

        form, expected = braid.normal_form(), ask("normal-form")
        assert list(map(list, form.factors)) == expected["factors"]
        for field in ["delta_power", "canonical_length", "summit_length", "word"]:
            assert getattr(form, field) == expected[field]

        image, expected = braid.image(3, augmented=True), ask("image", "--modulus", 3)
        assert image.augmented_projlength == expected["augmented_projlength"]
        assert {word: entry.terms for word, entry in image.coefficients.items()} == {
            tuple(term["word"]): {power: int(c) for power, c in term["terms"]}
            for term in expected["coefficients"]
        }


def test_a_matrix_is_multiplicative():
    a, b = Braid([1, -2, 3, 3]), Braid([2, 2, -1, -3])
    left, right, product = (braid.image(cells="3,1").sympy() for braid in (a, b, a * b))
    assert (left * right).expand() == product != (right * left).expand()
    assert not a.image(cells=(3, 1)).is_identity and not a.image().is_identity


def test_the_shipped_braids_are_verified_and_damaged_ones_are_not(root):
    rows = json.loads((root / "results/kernel-braids.json").read_text())
    for row in sorted(rows, key=lambda row: len(row["word"]))[::20]:
        kernel = hecke.KernelBraid(**row)
        assert verify(kernel).summit_length == row["summit_length"] and verify(kernel)
        assert not verify(hecke.KernelBraid(**row | {"summit_length": 1}))
        assert not verify(kernel.braid * Braid([1, 1]), kernel.modulus)
        with pytest.raises(hecke.InputError, match="states modulus"):
            verify(kernel, modulus=251)
    assert verify([1, -1]).faults == ["it is the trivial braid"]


def test_integers_of_any_size():
    # The Conway polynomial of T(2,n) has binomial coefficients. These have over 640 digits.
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(640)
    try:
        terms = homfly("T(2,3201)", "conway").terms
    finally:
        sys.set_int_max_str_digits(before)
    assert terms == {2 * k: math.comb(1600 + k, 2 * k) for k in range(1601)}
    assert max(terms.values()) > 10**640


def test_values_pickle_copy_and_hash():
    def values():
        braid = Braid("aBaB")
        images = [braid.image(), braid.image(2), braid.image(cells=(2, 1))]
        return [braid, braid.normal_form(), *images, homfly(braid), homfly(braid, "aq"), verify(braid)]

    assert len(set(values())) == len(values())
    for value, again in zip(values(), values(), strict=True):
        for other in (again, pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
            assert other == value and hash(other) == hash(value) and repr(other) == repr(value)
    assert {homfly([1])} == {1} and homfly([1, 1, 1]) != 1 and not homfly([], "conway", strands=2)
    with pytest.raises(hecke.InputError) as refusal:
        Braid("1 0")
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


@pytest.mark.parametrize("text", ["1 -2 0", "(1 2", "PD[X[1,2,3,4]]"])
def test_errors_have_the_commands_messages(text, command):
    with pytest.raises(ValueError) as refusal:
        homfly(text)
    assert str(refusal.value) in command("hecke", "homfly", text, stream="stderr")


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: Braid([1, 2**70]), hecke.InputError, "column"),
        (lambda: Braid([1.5]), TypeError, "integers"),
        (lambda: Braid([True]), TypeError, "integers"),
        (lambda: Braid({1, 2}), TypeError, "set"),
        (lambda: Braid(b"12"), TypeError, "bytes"),
        (lambda: Braid(None), TypeError, "NoneType"),
        (lambda: Braid([1], strands=-1), hecke.InputError, "strands"),
        (lambda: Braid(Braid([3]), strands=3), hecke.InputError, "4 strands"),
        (lambda: Braid("DT[4,6,2]"), hecke.InputError, "DT code"),
        (lambda: Braid([1]) ** 10**30, hecke.InputError, "crossings"),
        (lambda: Braid([1]) ** 10**6 * Braid([1]), hecke.InputError, "crossings"),
        (lambda: homfly([1], modulus=2**70), hecke.InputError, "a modulus is"),
        (lambda: homfly([1], "kauffman"), hecke.InputError, "jones"),
        (lambda: homfly([[1, 5, 2, 4], [3, 1, 4, 6], [5, 3, 6, 7]]), hecke.InputError, "column"),
        (lambda: Braid([1, 2]).image(cells=(3, 1)), hecke.InputError, "partition of 3"),
        (lambda: Braid([1, 2]).image(cells=(1, 1, 1)), hecke.InputError, "two-row"),
        (lambda: Braid("T(10,1000)").image(), MemoryError, "memory"),
        (lambda: hecke.knot([1, -3], modulus=2), hecke.InputError, "not a kernel braid"),
    ],
)
def test_bad_input(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_a_list_that_may_be_a_code_gives_a_warning_at_the_users_line():
    with pytest.warns(hecke.ReadingWarning, match='notation="dt"') as warnings:
        homfly([4, 6, 8, 2])
    assert warnings[0].filename == __file__
    assert homfly([4, 6, 8, 2], notation="dt") == homfly("aBaB")
    assert Braid([4, 6, 8, 2]).strands == 9
