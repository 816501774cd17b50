"""The braids and diagrams on which the HOMFLY-PT benchmarks run."""

import random
from typing import Any

Code = list[list[int]]

# Crossings at random would mostly cancel. These kinds keep them all.
KINDS: dict[str, dict[str, Any]] = {
    "alternating knot": {"num_components": 1, "alternating": True},
    "knot": {"num_components": 1, "consistent_twist_regions": True},
    "alternating link": {"alternating": True},
    "link": {"consistent_twist_regions": True},
}


def walk(word: list[int]) -> list[int]:
    """The crossings along the first strand's component: from 1, and negative under."""
    passages: list[int] = []
    place = 1
    while not passages or place != 1:
        for number, generator in enumerate(word, 1):
            if place in (abs(generator), abs(generator) + 1):
                rising = place == abs(generator)
                passages.append(number if rising == (generator > 0) else -number)
                place += 1 if rising else -1
    return passages


def random_knot(strands: int, crossings: int, seed: int) -> list[int]:
    """A random word in which no inverses are neighbours, drawn until it is a knot."""
    source = random.Random(seed)
    generators = [g for g in range(1 - strands, strands) if g]
    while True:
        word = [source.choice(generators)]
        while len(word) < crossings:
            word.append(source.choice([g for g in generators if g != -word[-1]]))
        complete = len({abs(g) for g in word}) == strands - 1
        if complete and len(walk(word)) == 2 * crossings:
            return word


def regina_closure(word: list[int]) -> Any:
    import regina

    return regina.Link.fromData([1 if g > 0 else -1 for g in word], [walk(word)])


def long_braids() -> dict[str, list[int]]:
    """A torus knot, a weaving knot and a random knot on each of 3, 4 and 5 strands."""
    words = {}
    for strands, turns, crossings in [(3, 301, 600), (4, 51, 151), (5, 38, 152)]:
        generators = range(1, strands)
        words[f"T({strands},{turns})"] = [*generators] * turns
        words[f"W({strands},{turns})"] = [g if g % 2 else -g for g in generators] * turns
        words[f"random, {strands} strands"] = random_knot(strands, crossings, seed=1)
    return words


def random_code(crossings: int, kind: str, seed: int) -> Code:
    """The PD code of a prime diagram with this many crossings, counted from 1."""
    import spherogram

    random.seed(f"{crossings} {kind} {seed}")
    while True:
        options = {"initial_map_gives_link": True, "max_tries": 100_000, **KINDS[kind]}
        link = spherogram.random_link(crossings, **options)
        if len(link.crossings) == crossings:
            return [list(crossing) for crossing in link.PD_code(min_strand_index=1)]


def regina_link(code: Code) -> Any:
    import regina

    return regina.Link.fromPD(code)
