#!/usr/bin/env python3
"""Compare `hecke homfly` with every knot of KnotInfo and every link of LinkInfo.

Usage: check_knotinfo.py PATH_TO_HECKE_BINARY

Needs the PyPI package database_knotinfo. Exits 1 if any polynomial differs.
"""

import argparse
import ast
import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import database_knotinfo

# The non-zero coefficients, by the powers of two variables.
Polynomial = dict[tuple[float, float], int]
Row = dict[str, str]

KNOTS = 12_965
# For each of our variables, the powers that KnotInfo's and LinkInfo's letters stand for.
LETTERS: dict[str, dict[str, tuple[float, float]]] = {
    "vz": {"v": (1, 0), "z": (0, 1)},
    "jones": {"t": (1, 0), "x": (0.5, 0)},
    "alexander": {"t": (1, 0)},
    "conway": {"z": (1, 0)},
}


def collect(terms: Iterable[tuple[tuple[float, float], int]]) -> Polynomial:
    total: Polynomial = defaultdict(int)
    for powers, coefficient in terms:
        total[powers] += coefficient
    return {powers: c for powers, c in total.items() if c}


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    return collect(((a + c, b + d), x * y) for (a, b), x in left.items() for (c, d), y in right.items())


def power(monomial: Polynomial, exponent: int) -> Polynomial:
    [((a, b), coefficient)] = monomial.items()
    if coefficient != 1:
        raise ValueError(f"{monomial} is not a product of variables")
    return {(a * exponent, b * exponent): 1}


def parse(text: str, variables: str) -> Polynomial:
    def value(node: ast.expr) -> Polynomial:
        match node:
            case ast.Constant(int(number)):
                return collect([((0, 0), number)])
            case ast.Name(letter):
                return {LETTERS[variables][letter]: 1}
            case ast.UnaryOp(ast.USub(), operand):
                return times({(0, 0): -1}, value(operand))
            case ast.BinOp(left, ast.Add(), right):
                return collect([*value(left).items(), *value(right).items()])
            case ast.BinOp(left, ast.Sub(), right):
                return value(ast.BinOp(left, ast.Add(), ast.UnaryOp(ast.USub(), right)))
            case ast.BinOp(left, ast.Mult(), right):
                return times(value(left), value(right))
            case ast.BinOp(left, ast.Div(), right):
                return times(value(left), power(value(right), -1))
            case ast.BinOp(left, ast.Pow(), right):
                return power(value(left), ast.literal_eval(right))
        raise ValueError(f"cannot read {text}")

    return value(ast.parse(text.strip().replace("^", "**"), mode="eval").body)


def symmetric(alexander: Polynomial) -> Polynomial:
    """KnotInfo's Alexander polynomial, centred on t^0 and with the value 1 at 1."""
    middle = (min(alexander)[0] + max(alexander)[0]) / 2
    return times(alexander, {(-middle, 0): sum(alexander.values())})


def compare(hecke: str, rows: list[Row], variables: str, column: str) -> bool:
    with tempfile.TemporaryDirectory() as directory:
        table = Path(directory, "braids.csv")
        with table.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["Name", "Braid Notation"])
            writer.writerows([row["name"], row["braid_notation"]] for row in rows)
        flags = ["--file", str(table), "--variables", variables, "--format", "json"]
        started = time.perf_counter()
        output = subprocess.check_output([hecke, "homfly", *flags])
        seconds = time.perf_counter() - started

    # A cell can list two braids, and both must match.
    found: dict[str, list[Polynomial]] = defaultdict(list)
    for result in map(json.loads, output.splitlines()):
        terms = result["terms"]
        found[result["name"]].append({(t[0], t[1] if len(t) == 3 else 0): int(t[-1]) for t in terms})
    matches = 0
    for row in rows:
        expected = parse(row[column], variables)
        if variables == "alexander":
            expected = symmetric(expected)
        braids = len(re.findall(r"\d *[]}]", row["braid_notation"]))
        if found[row["name"]] == [expected] * braids:
            matches += 1
        else:
            print(f"{row['name']}: {found[row['name']]} is not {row[column]}")
    print(f"  {variables}: {matches} of {len(rows)} match, computed in {seconds:.2f} s")
    return matches == len(rows)


def with_braids(links: bool) -> list[Row]:
    # The first row holds the headings for display, and the unknot has no braid.
    rows: list[Row] = database_knotinfo.link_list(proper_links=links)[1:]
    return [row for row in rows if row["braid_notation"]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hecke", help="the path to the hecke binary")
    hecke = parser.parse_args().hecke
    knots = with_braids(links=False)
    print(f"KnotInfo: {len(knots)} knots, of at least {KNOTS} expected")
    passed = [len(knots) >= KNOTS, compare(hecke, knots, "vz", "homfly_polynomial")]
    for name in ["jones", "alexander", "conway"]:
        passed.append(compare(hecke, knots, name, f"{name}_polynomial"))
    links = with_braids(links=True)
    for link in links:
        # LinkInfo closes one braid with the wrong bracket, and has a stray one elsewhere.
        link["homflypt_polynomial"] = link["homflypt_polynomial"].rstrip("} ")
        link["braid_notation"] = link["braid_notation"].replace(")", "}")
    print(f"LinkInfo: {len(links)} links")
    passed += [bool(links), compare(hecke, links, "vz", "homflypt_polynomial")]
    for name in ["jones", "conway"]:
        passed.append(compare(hecke, links, name, f"{name}_polynomial"))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
