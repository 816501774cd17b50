#!/usr/bin/env python3
"""Compare `hecke homfly` with every knot of KnotInfo and every link of LinkInfo.

Usage: check_knotinfo.py PATH_TO_HECKE_BINARY

Each notation column must give the table's polynomial, or be refused by its name.

Needs the PyPI package database_knotinfo. Exits 1 if any polynomial differs.
"""

import argparse
import ast
import csv
import functools
import io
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
Found = dict[str, list[Polynomial]]

KNOTS = 12_965
# For each of our variables, the powers that KnotInfo's and LinkInfo's letters stand for.
LETTERS: dict[str, dict[str, tuple[float, float]]] = {
    "vz": {"v": (1, 0), "z": (0, 1)},
    "jones": {"t": (1, 0), "x": (0.5, 0)},
    "alexander": {"t": (1, 0)},
    "conway": {"z": (1, 0)},
}

# The columns that are read, and whether they fix a link only up to its mirror image.
KNOT_NOTATIONS = {
    "positive_braid_notation": True,
    "strongly_quasipositive_braid_notation": True,
    "quasipositive_braid_notation": True,
    "almost_strongly_qp_braid": True,
    "pd_notation": False,
    "positive_pd_notation": True,
    "dt_notation": True,
    "gauss_notation": True,
}
LINK_NOTATIONS = {
    "braid_notation_old": True,
    "quasi_positive_braid": True,
    "pd_notation_vector": False,
    "pd_notation_math": False,
    "dt_code": True,
    "gauss_notation": True,
}
# These cells are mistyped: by Regina too, their words close to other knots, and eight of them to links.
# Each must give the polynomial of its integers in a row.
MISTYPED = {
    ("almost_strongly_qp_braid", name)
    for name in ["11n_59", *(f"12n_{n}" for n in (58, 72, 79, 128, 146, 176, 213, 306, 373, 407, 429))]
}
# The columns that are refused, and the name that the refusal gives them.
KNOT_REFUSALS = {
    "conway_notation": "Conway",
    "two_bridge_notation": "two-bridge",
    "montesinos_notation": "Montesinos",
    "pretzel_notation": "pretzel",
    "grid_notation": "grid",
    "monodromy": "monodromy",
    "dt_name": "a name",
}
LINK_REFUSALS = {"arc_notation": "arc notation"}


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


@functools.cache
def homfly(text: str) -> Polynomial:
    return parse(text, "vz")


def by_name(output: str) -> Found:
    found: Found = defaultdict(list)
    for result in map(json.loads, output.splitlines()):
        terms = result["terms"]
        found[result["name"]].append({(t[0], t[1] if len(t) == 3 else 0): int(t[-1]) for t in terms})
    return found


def compare(hecke: str, rows: list[Row], variables: str, column: str, source: str = "braid_notation") -> bool:
    with tempfile.TemporaryDirectory() as directory:
        table = Path(directory, "braids.csv")
        with table.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["name", source])
            writer.writerows([row["name"], row[source]] for row in rows)
        flags = ["--file", str(table), "--variables", variables, "--format", "json"]
        started = time.perf_counter()
        done = subprocess.run([hecke, "homfly", *flags], capture_output=True, text=True, check=True)
        seconds = time.perf_counter() - started

    # A cell can list two braids, and both must match.
    found = by_name(done.stdout)
    print(done.stderr, end="")
    matches = 0
    for row in rows:
        expected = homfly(row[column]) if variables == "vz" else parse(row[column], variables)
        if variables == "alexander":
            expected = symmetric(expected)
        braids = len(re.findall(r"\d *[]}]", row[source])) if source == "braid_notation" else 1
        if found[row["name"]] == [expected] * braids:
            matches += 1
        else:
            print(f"{row['name']}: {found[row['name']]} is not {row[column]}")
    print(f"  {variables} of {source}: {matches} of {len(rows)} match, computed in {seconds:.2f} s")
    return matches == len(rows) and not done.stderr


def are_read_quietly(hecke: str, rows: list[Row]) -> bool:
    """Whether no braid passes for a code when no heading says what it is, as numbers or as letters."""
    words = [word for row in rows for word in re.findall(r"[\[{]([-\d, ]+)[\]}]", row["braid_notation"])]
    generators = [[int(number) for number in word.split(",")] for word in words]
    lettered = ["".join(chr(96 + i if i > 0 else 64 - i) for i in word) for word in generators]
    text = "\n".join(words + lettered)
    done = subprocess.run([hecke, "word"], input=text, capture_output=True, text=True, check=True)
    print(f"  without a heading: {done.stderr or f'no warning for {len(words)} braids'}")
    return len(words) >= len(rows) and not done.stderr


def mirrored(polynomial: Polynomial) -> Polynomial:
    return {(-v, z): -c if z % 2 else c for (v, z), c in polynomial.items()}


def read_column(hecke: str, rows: list[Row], headings: Row, column: str, by: str) -> tuple[Found, str]:
    """The polynomials by name, and standard error, for a table with both its rows of headings."""
    table = io.StringIO()
    csv.writer(table).writerows(
        [["name", column], *([row["name"], row[column]] for row in [headings, *rows])]
    )
    command = [hecke, "homfly", "--column", by, "--format", "json"]
    done = subprocess.run(command, input=table.getvalue(), capture_output=True, text=True, check=False)
    return by_name(done.stdout), done.stderr


def compare_notation(hecke: str, rows: list[Row], headings: Row, column: str, mirror: bool) -> bool:
    # Other cells say that there is no such braid or diagram, or that none is known.
    rows = [row for row in rows if re.search(r"\d", row[column])]
    found, _ = read_column(hecke, rows, headings, column, column)
    wrong = []
    for row in rows:
        expected = homfly(row.get("homfly_polynomial") or row["homflypt_polynomial"])
        if (column, row["name"]) in MISTYPED:
            word = " ".join(re.findall(r"-?\d+", row[column]))
            flat = [{"name": "flat", "braid": word}]
            [expected] = read_column(hecke, flat, {"name": "", "braid": ""}, "braid", "braid")[0]["flat"]
        if found[row["name"]] not in [[expected], [mirrored(expected)]][: 1 + mirror]:
            wrong.append(row["name"])
            print(f"{row['name']}: {row[column]}")
    # The heading for display must mean the same.
    shown, _ = read_column(hecke, rows[:200], headings, column, headings[column])
    mistyped = sum(own == column for own, _ in MISTYPED)
    remark = f", and {mistyped} are mistyped in the table" if mistyped else ""
    print(f"  {column}: {len(rows) - len(wrong) - mistyped} of {len(rows)} match{remark}")
    return bool(rows) and not wrong and all(shown[row["name"]] == found[row["name"]] for row in rows[:200])


def is_refused(hecke: str, rows: list[Row], headings: Row, column: str, name: str) -> bool:
    outcomes = [read_column(hecke, rows[:200], headings, column, by) for by in (column, headings[column])]
    refused = all(not found and errors.count("\n") == 1 and name in errors for found, errors in outcomes)
    print(f"  {column}: {'refused by name' if refused else outcomes[0][1][:200]}")
    return refused


def check_notations(hecke: str, rows: list[Row], links: bool) -> bool:
    headings = whole_table(links)[0]
    read, refused = (LINK_NOTATIONS, LINK_REFUSALS) if links else (KNOT_NOTATIONS, KNOT_REFUSALS)
    filled = {key for key in headings if re.search("notation(?!.*anon)", key) and any(r[key] for r in rows)}
    unchecked = filled - {"braid_notation", *read, *refused}
    if unchecked:
        print(f"  not checked: {', '.join(unchecked)}")
    passed = [compare_notation(hecke, rows, headings, *column) for column in read.items()]
    passed += [is_refused(hecke, rows, headings, *column) for column in refused.items()]
    return all(passed) and not unchecked


@functools.cache
def whole_table(links: bool) -> list[Row]:
    rows: list[Row] = database_knotinfo.link_list(proper_links=links)
    return rows


def with_braids(links: bool) -> list[Row]:
    # The first row holds the headings for display, and the unknot has no braid.
    return [row for row in whole_table(links)[1:] if row["braid_notation"]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hecke", help="the path to the hecke binary")
    hecke = parser.parse_args().hecke
    knots = with_braids(links=False)
    print(f"KnotInfo: {len(knots)} knots, of at least {KNOTS} expected")
    passed = [len(knots) >= KNOTS, compare(hecke, knots, "vz", "homfly_polynomial")]
    for name in ["jones", "alexander", "conway"]:
        passed.append(compare(hecke, knots, name, f"{name}_polynomial"))
        # These take other routes from a diagram. A sample keeps the check quick.
        passed.append(compare(hecke, knots[::7], name, f"{name}_polynomial", "pd_notation"))
    passed += [check_notations(hecke, knots, links=False), are_read_quietly(hecke, knots)]
    links = with_braids(links=True)
    for link in links:
        # LinkInfo closes one braid with the wrong bracket, and has a stray one elsewhere.
        link["homflypt_polynomial"] = link["homflypt_polynomial"].rstrip("} ")
        link["braid_notation"] = link["braid_notation"].replace(")", "}")
    print(f"LinkInfo: {len(links)} links")
    passed += [bool(links), compare(hecke, links, "vz", "homflypt_polynomial")]
    for name in ["jones", "conway"]:
        passed.append(compare(hecke, links, name, f"{name}_polynomial"))
        passed.append(compare(hecke, links[::3], name, f"{name}_polynomial", "pd_notation_vector"))
    passed.append(check_notations(hecke, links, links=True))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
