import numpy
import pytest

import hecke


@pytest.mark.parametrize(
    ("strands", "modulus", "cells", "weights"),
    [(4, 3, [(3, 1), (2, 2)], [2, 1]), (4, 0, [(2, 2), (3, 1)], [1, 3]), (5, 2, [(3, 2)], [1])],
)
def test_a_beam_that_keeps_what_a_stored_search_keeps_sees_its_buckets(
    tmp_path, strands, modulus, cells, weights
):
    settings = {"cells": cells, "weights": weights, "seed": 5, "width": 300, "stride": 1, "stop_after": 0}
    found = hecke.search(strands, modulus, max_length=12, db=tmp_path / "a.db", **settings)
    beam, seen = hecke.Beam(strands, modulus, cells, seed=5), []
    for length in range(1, 13):
        children = beam.children()
        scores = children.projlengths @ weights
        seen += [(length, score, count) for score, count in enumerate(numpy.bincount(scores)) if count]
        order = numpy.lexsort((children.keys, scores))
        beam = children.keep(order[(scores[order] > 0) | (length == 1)][:300])
    assert seen == [(row["length"], row["projlength"], row["seen"]) for row in found.history]
    held = hecke.Database(tmp_path / "a.db").frontier(found.name, 1000)
    assert sorted(braid.word for braid in held) == sorted(braid.word for braid in beam)


def test_the_arrays_describe_the_braids():
    beam = hecke.Beam(4, 5, start=["1 2 2 3", "2 2 1"])
    children = beam.children()
    for index in range(len(children)):
        child = children.keep([index])
        assert child[0] == beam[children.parents[index]] * beam.letter(children.letters[index])
        plain = [child[0].image(modulus=5, cells=cells).projlength for cells in beam.cells]
        assert list(children.projlengths[index]) == plain
        assert child.matrices((2, 2)).shape == (1, 2, 2, plain[1] + 1)
    # σ₁ is 1 − q·e₁, whose trace is 2 − q².
    assert list(hecke.Beam(4, 5, (3, 1), start=[1]).matrices()[0].trace()) == [2, 0, 4]


def test_bad_indices_raise_and_a_mask_or_a_repeat_does_not():
    children = hecke.Beam(4, 5).children()
    for bad in ([len(children)], [-99], [0.5], [[0]], [True, False], 3):
        with pytest.raises((IndexError, TypeError)):
            children.keep(bad)
    assert len(children.keep([0, 0, -1])) == 2
    assert len(children.keep(children.parents == 0)) == len(children)
    empty = children.keep([])
    assert (len(empty), len(empty.children()), empty.kernels()) == (0, 0, [])
    with pytest.raises(IndexError):
        empty[0]


def test_too_large_a_beam_is_refused():
    beam = hecke.Beam(5, 3, memory=50e6)
    with pytest.raises(hecke.TooLargeError):
        for _ in range(6):
            children = beam.children()
            beam = children.keep(range(len(children)))


def test_an_exhaustive_search_states_its_theorem_and_a_search_goes_on_from_another(tmp_path):
    db = tmp_path / "a.db"
    proved = hecke.search(4, 2, frontier="exhaustive", cells=(3, 1), db=db)
    assert proved.statement.endswith("below 8. At 8 there are 3 conjugacy classes, up to inverses.")
    first = hecke.search(4, 2, cells=(3, 1), width=100, stride=1, max_length=6, db=db)
    second = hecke.search(4, 2, cells=(3, 1), start=hecke.Database(db).frontier(first.name, 100), db=db)
    assert second.history[0]["length"] == 7
    assert hecke.verify(second.kernels[0]).verified
