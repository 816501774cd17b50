"""Every code that Regina and SnapPy write, read with no flag. None may give a wrong polynomial in silence."""

import json
import shutil
import subprocess
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy
import pytest
import regina
import snappy

import hecke
from hecke import Braid, homfly

KNOTS = {3: 1, 4: 1, 5: 2, 6: 3, 7: 7, 8: 21, 9: 49}
LINKS = {"2a": 1, "4a": 1, "5a": 1, "6a": 5, "6n": 1, "7a": 7, "7n": 2, "8a": 21, "8n": 8, "9n": 28}
NAMES = [f"{crossings}_{i}" for crossings, count in KNOTS.items() for i in range(1, count + 1)]
NAMES += [f"L{kind}{i}" for kind, count in LINKS.items() for i in range(1, count + 1)]
NAMES += [f"10_{i}" for i in range(1, 166, 5)] + [f"K11n{i}" for i in range(1, 186, 10)]
NAMES += [f"K12a{i}" for i in range(1, 1289, 100)] + [f"K14n{i}" for i in range(1, 27000, 2000)]
# A connected sum, a kink, a torus link, and more crossings than there are letters.
WORDS = [[1, 1, 1, -2, -2, -2], [1, 1, 1, 2], [1] * 12, [1, -2] * 17]


@dataclass(frozen=True)
class Code:
    # From a link of Regina and one of SnapPy.
    write: object
    # The notation that reads it, or the words of its refusal.
    name: str
    fixes_mirror: bool = True


CODES = {
    "dt": Code(lambda r, s: r.dt(), "dt", False),
    "dt letters": Code(lambda r, s: r.dt(True), "dt", False),
    "dtData": Code(lambda r, s: r.dtData(), "dt", False),
    "gauss": Code(lambda r, s: r.gauss(), "gauss", False),
    "gaussData": Code(lambda r, s: r.gaussData(), "gauss", False),
    "orientedGauss": Code(lambda r, s: r.orientedGauss(), "gauss"),
    "orientedGaussData": Code(lambda r, s: r.orientedGaussData(), "gauss"),
    "signedGauss": Code(lambda r, s: r.signedGauss(), "gauss"),
    "signedGaussData": Code(lambda r, s: r.signedGaussData(), "gauss"),
    "jenkins": Code(lambda r, s: r.jenkins(), "gauss"),
    "jenkinsData": Code(lambda r, s: r.jenkinsData(), "gauss"),
    "brief": Code(lambda r, s: r.brief(), "gauss"),
    "repr": Code(lambda r, s: repr(r), "gauss"),
    "source": Code(lambda r, s: r.source(), "gauss"),
    "pd": Code(lambda r, s: r.pd(), "pd"),
    "pdData": Code(lambda r, s: r.pdData(), "pd"),
    "sig": Code(lambda r, s: r.sig(), "signature of Regina"),
    "tightEncoding": Code(lambda r, s: r.tightEncoding(), "tight encoding of Regina"),
    "PD_code": Code(lambda r, s: s.PD_code(), "pd"),
    "PD_code for KnotTheory": Code(lambda r, s: s.PD_code(True), "pd"),
    "PD_code in NumPy": Code(lambda r, s: repr(numpy.array(s.PD_code())), "pd"),
    "DT_code": Code(lambda r, s: s.DT_code(), "dt", False),
    "DT_code with flips": Code(lambda r, s: s.DT_code(flips=True), "dt"),
    "DT_code letters": Code(lambda r, s: s.DT_code(True), "dt", False),
    "DT_code letters with flips": Code(lambda r, s: s.DT_code(True, True), "dt"),
    # A Manifold leaves out the DT[…].
    "bare letters": Code(lambda r, s: s.DT_code(True)[3:-1], "dt", False),
    "bare letters with flips": Code(lambda r, s: s.DT_code(True, True)[3:-1], "dt"),
    "peer_code": Code(lambda r, s: s.peer_code(), "peer code"),
    "braid_word": Code(lambda r, s: s.braid_word(), "braid"),
}


def by_regina(link):
    polynomial, reach = link.homflyAZ(), 2 * link.size()
    powers = ((x, y) for x in range(-reach, reach + 1) for y in range(-link.countComponents(), link.size()))
    return {(x, y): int(str(c)) for x, y in powers if (x + y) % 2 == 0 and (c := polynomial[x, y]) != 0}


@pytest.fixture(scope="module")
def links():
    """Each link in Regina and in SnapPy, with Regina's polynomial."""
    theirs = [snappy.Link(name) for name in NAMES] + [snappy.Link(braid_closure=word) for word in WORDS]
    pairs = [(regina.Link.fromPD(link.PD_code(min_strand_index=1)), link) for link in theirs]
    return [(r, s, by_regina(r)) for r, s in pairs]


@dataclass
class Outcome:
    # None for a refusal.
    terms: dict | None
    message: str


def from_python(code, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            terms = homfly(code, "az", **keywords).terms
        except hecke.InputError as error:
            return Outcome(None, str(error))
    assert len(caught) <= 1
    return Outcome(terms, "".join(str(warning.message) for warning in caught))


def from_command(*arguments, text=""):
    """An outcome for each result, or else the refusal."""
    line = [shutil.which("hecke"), "homfly", "--variables=az", "--format=json", "--threads=1", *arguments]
    done = subprocess.run(line, input=text, capture_output=True, text=True, timeout=300, check=False)
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == (0 if results else 1), (arguments, text, done.stderr)
    outcomes = [Outcome({(x, y): int(c) for x, y, c in r["terms"]}, r.get("warning", "")) for r in results]
    assert not outcomes or outcomes[0].message in done.stderr
    return outcomes or [Outcome(None, done.stderr)]


def is_right(outcome, code, terms):
    mirrored = {(-x, y): -c if y % 2 else c for (x, y), c in terms.items()}
    is_a_sum = "each summand only up to its mirror" in outcome.message
    return outcome.terms == terms or (not code.fixes_mirror and (outcome.terms == mirrored or is_a_sum))


def is_named(outcome, code):
    if code.name not in ("pd", "dt", "gauss", "braid"):
        return code.name in outcome.message
    return outcome.terms is not None and any(
        flag in outcome.message for flag in (f"--notation {code.name} reads", f'notation="{code.name}" reads')
    )


def written(name, links):
    """The links that have this code, each as its code and its polynomial."""
    for r, s, terms in links:
        # SnapPy's letters start again after z, and so stand for two numbers each.
        if r.size() > 26 and "letters" in name:
            continue
        try:
            yield CODES[name].write(r, s), terms
        except regina.NotImplemented:
            assert r.countComponents() > 1


@pytest.mark.parametrize("name", CODES)
def test_no_code_is_silently_misread(name, links):
    code = CODES[name]
    values, expected = zip(*written(name, links), strict=True)
    texts = [str(value) for value in values]
    assert len(texts) > 150
    with ThreadPoolExecutor(4) as pool:
        as_arguments = list(pool.map(from_command, texts))
        # All in one file, which is refused as a whole if at all, and some in a file of their own.
        together = from_command(text="\n".join(texts))
        as_files = [[outcome] for outcome in together] * (len(texts) if together[0].terms is None else 1)
        assert list(pool.map(lambda text: from_command(text=text), texts[::40])) == as_files[::40]
    for value, terms, [argument], [file] in zip(values, expected, as_arguments, as_files, strict=True):
        assert argument.terms == file.terms or together[0].terms is None, value
        for outcome in (argument, file, from_python(value)):
            assert is_right(outcome, code, terms) or is_named(outcome, code), (value, outcome)
        if argument.terms is not None and is_named(argument, code) and " " not in code.name:
            assert is_right(from_python(value, notation=code.name), code, terms), value


def test_snappys_letters_past_z_are_named():
    code = snappy.Link(braid_closure=[1, -2] * 17).DT_code(True)
    assert "26 crossings" in from_python(code).message and "26 crossings" in from_python(code[3:-1]).message


def test_a_bare_dt_code_has_snappys_handedness_and_not_reginas():
    for code in [(4, 6, 2), (6, 8, 10, 2, 4), (4, 8, 10, 2, 6)]:
        ours = homfly(code, notation="dt")
        assert ours == homfly(snappy.Link(f"DT:[{code}]")) != homfly(regina.Link.fromDT(list(code)))


def test_every_link_has_a_braid(links):
    for r, s, terms in links[::3]:
        mirror = s.mirror()
        assert homfly(Braid(r), "az").terms == homfly(Braid(s), "az").terms == terms
        assert homfly(Braid(mirror)) == homfly(mirror)
    for word in [[2], [1, 3], [1, 1, 1, 3, 3], [1, 1, 1, -4, -4, -4], [1, -1], [1, -2, 1, -2, 4, 4, 4]]:
        braid = Braid(word)
        assert homfly(Braid(braid.snappy())) == homfly(Braid(braid.regina())) == homfly(braid)
    assert Braid(regina.Link(3)) == Braid([], strands=3)


def test_names_and_manifolds_go_through_snappy(python):
    assert homfly("4_1") == homfly(snappy.Manifold("4_1")) == homfly(Braid("4_1")) == homfly("aBaB")
    assert homfly("11n_34") == homfly(Braid(snappy.Manifold("K11n34"))) == homfly(snappy.Link("K11n34"))
    assert homfly("L5a1") == homfly(snappy.Link("L5a1"))
    for source, cause in [
        ("4_7", "no link named 4_7"),
        ("K11n999", "no link named"),
        ("L2a1{1}", "no link named"),
        (snappy.Manifold("4_1(1,2)"), "filled"),
        (snappy.Manifold("m003"), "no diagram"),
    ]:
        with pytest.raises(hecke.InputError, match=cause):
            homfly(source)
    output, _ = python("""
        import sys
        sys.modules["spherogram"] = None
        import hecke
        try:
            hecke.homfly("4_1")
        except hecke.InputError as error:
            print(error)
    """)
    assert "is the name of a knot" in output
