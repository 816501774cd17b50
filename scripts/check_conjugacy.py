#!/usr/bin/env python3
"""Compare the test of conjugacy with libbraiding's on random pairs of braids.

Usage: check_conjugacy.py PATH_TO_THE_EXAMPLE [--pairs N] [--seed S]

Build the example with `cargo build -p hecke --example conjugate`. This needs a C++ compiler and an installed
libbraiding, such as Debian's libbraiding-dev. It compares each answer and the number of braids on the sliding
circuits, and has libbraiding check each conjugator. Exits 1 if anything differs.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

Word = list[int]

# For a line with n and the words a, b and c, each ended by 0, it prints whether a and b are conjugate, the number
# of braids on the sliding circuits of a, and whether c conjugates a to b.
PEER = r"""
#include <braiding.h>
using namespace Braiding;

ArtinBraid read_braid(int strands) {
    list<sint16> word;
    for (int generator; cin >> generator && generator;) word.push_back(generator);
    return WordToBraid(word, strands).MakeLCF();
}

int main() {
    for (int strands; cin >> strands;) {
        ArtinBraid a = read_braid(strands), b = read_braid(strands), c = read_braid(strands), own(strands);
        size_t size = 0;
        for (auto &circuit : SC(a)) size += circuit.size();
        bool conjugates = (a * c).MakeLCF() == (c * b).MakeLCF();
        cout << AreConjugate(a, b, own) << ' ' << size << ' ' << conjugates << endl;
    }
}
"""


def random_word(strands: int, crossings: int, signs: tuple[int, ...] = (1, -1)) -> Word:
    return [random.randrange(1, strands) * random.choice(signs) for _ in range(crossings)]


def random_pair() -> tuple[int, Word, Word]:
    """Two braids of one exponent sum, which are conjugate or have much in common."""
    strands = random.randint(3, 6)
    word = random_word(strands, random.randint(2, 30), random.choice([(1, -1), (1, 1, -1), (1,)]))
    place = random.randrange(len(word) - 1)
    swapped = [*word[:place], word[place + 1], word[place], *word[place + 2 :]]
    other = random.choice([word, word[::-1], swapped, random.sample(word, len(word))])
    by = random_word(strands, random.randint(0, 10))
    return strands, word, [-generator for generator in reversed(by)] + other + by


def answers(program: Path, lines: list[str]) -> list[str]:
    text = "\n".join(lines) + "\n"
    return subprocess.run(
        [program], input=text, stdout=subprocess.PIPE, text=True, check=True
    ).stdout.splitlines()


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare the test of conjugacy with libbraiding's.")
    parser.add_argument("example", type=Path)
    parser.add_argument("--pairs", type=int, default=4000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    random.seed(arguments.seed)
    pairs = [random_pair() for _ in range(arguments.pairs)]
    ours = [json.loads(line) for line in answers(arguments.example.resolve(), [*map(json.dumps, pairs)])]
    questions = [
        " ".join(map(str, [strands, *a, 0, *b, 0, *(conjugator or []), 0]))
        for (strands, a, b), (conjugator, _) in zip(pairs, ours, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        peer = Path(folder) / "peer"
        subprocess.run(
            ["c++", "-O1", "-xc++", "-", "-o", peer, "-lbraiding"], input=PEER, text=True, check=True
        )
        theirs = answers(peer, questions)
    differences = 0
    for pair, (conjugator, size), line in zip(pairs, ours, theirs, strict=True):
        found = int(conjugator is not None)
        if line != f"{found} {size} {found}":
            differences += 1
            print(f"{json.dumps(pair)}: we have {conjugator} and {size}, and libbraiding says {line}")
    conjugate = sum(conjugator is not None for conjugator, _ in ours)
    print(f"{len(pairs)} pairs, of which {conjugate} are conjugate: {differences} differ")
    return int(differences > 0)


if __name__ == "__main__":
    sys.exit(main())
