"""These run where Sage or passagemath is installed, which CI's machine is not."""

import importlib.util
import random
import subprocess
import sys

import pytest

import hecke
from hecke import Braid, homfly

if importlib.util.find_spec("sage") is None:
    pytest.skip("Sage is not installed", allow_module_level=True)

PRELUDE = """
try:
    from sage.all import *
except ImportError:
    from passagemath_groups import *
    from passagemath_graphs import *
    from passagemath_modules import *
    from passagemath_combinat import *
    import sys, types
    sys.modules["sage.all"] = types.SimpleNamespace(**globals())
"""
sage = {}
exec(PRELUDE, sage)  # noqa: S102
WORDS = [[1, 1, 1], [1, -2, 1, -2], [1, 1], [-1, -1, -1, 2, 2, 2, 2], [1, 2, 1, 2, 1, 2, 1, 2]]


@pytest.mark.parametrize("word", WORDS)
def test_braids_and_links(word):
    theirs = sage["BraidGroup"](5)(word)
    assert Braid(theirs) == Braid(word, sage["ZZ"](5)) and Braid(theirs).sage() == theirs
    link = sage["Link"](Braid(word).sage())
    assert homfly(link) == homfly(word) == homfly(sage["Link"](link.pd_code()))
    assert homfly(sage["Link"]([])) == 1


def test_polynomials_and_matrices():
    v, z = homfly([1, 1, 1]).sage().parent().gens()
    assert homfly([1, 1, 1]).sage() == 2 * v**2 - v**4 + v**2 * z**2
    assert homfly([1, 1, 1], modulus=2).sage().base_ring().characteristic() == 2
    assert homfly([1, 1, 1], "jones").sage().dict() == {1: 1, 3: 1, 4: -1}
    assert str(homfly([1, 1], "jones").sage()) == "-t^(1/2) - t^(5/2)"
    framed = homfly([1, 1, 1], "aq")
    assert framed.sage()(2, 3) == sage["QQ"](str(framed.sympy().subs({"a": 2, "q": 3})))
    a, b = Braid([1, -2, 3]), Braid([2, 2, -3])
    assert a.image(5, (3, 1)).sage() * b.image(5, (3, 1)).sage() == (a * b).image(5, (3, 1)).sage()
    assert homfly([1]) == sage["ZZ"](1)


@pytest.mark.parametrize("seed", range(40))
def test_operations_on_braids(seed):
    draw, strands = random.Random(seed), 3 + seed % 3
    generators = [sign * i for i in range(1, strands) for sign in (1, -1)]
    braid = Braid(draw.choices(generators, k=14), strands, notation="braid")
    theirs = braid.sage()
    assert braid.permutation() == list(theirs.permutation()) and braid.exponent_sum() == theirs.exponent_sum()
    assert len(braid.linking_numbers()) == theirs.components_in_closure()
    assert (braid.mirror(), braid.reverse()) == (Braid(theirs.mirror_image()), Braid(theirs.reverse()))
    matrix = theirs.burau_matrix(reduced="simple")
    assert braid.burau().sage() == matrix and braid.burau().trace().sage() == matrix.trace()
    terms = {(power, i): c for i, entry in enumerate(matrix.charpoly()) for power, c in entry.dict().items()}
    assert braid.burau().charpoly().terms == terms
    assert braid.burau(6).charpoly().terms == {powers: c % 6 for powers, c in terms.items() if c % 6}
    if importlib.util.find_spec("sage.libs.braiding"):
        assert braid.is_conjugate(theirs.reverse()) == theirs.is_conjugated(theirs.reverse())


def test_the_referees_script(command, folder):
    from sage.repl.preparse import preparse_file

    hecke.search(4, 2, width=sage["RR"](4e3))
    hecke.search(4, 2, width=4000, cells=(sage["ZZ"](3), sage["ZZ"](1)))
    script = command("coordinator", "kernels", "--shortest", "--format", "sage")
    (folder / "check.py").write_text(PRELUDE + preparse_file(script))
    done = subprocess.run([sys.executable, "check.py"], capture_output=True, text=True, check=False)
    assert done.returncode == 0 and done.stdout, done.stdout + done.stderr
