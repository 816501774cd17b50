"""What each release made public is still there. A file in fixtures/ is the `surface()` of its release."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
from hecke._settings import Settings

import hecke

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("names-*.json"))
OPERATORS = ["__bool__", "__eq__", "__hash__", "__mul__", "__pow__", "__str__", "__repr__"]
DISPLAYS = ["_repr_latex_", "_repr_png_", "_repr_svg_"]


def parameters(function):
    """The signature without annotations, such as ["word", "strands=None", "*", "notation=None"]."""
    bare = [own.replace(annotation=own.empty) for own in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))[1:-1].split(", ")


def surface():
    """Each public name, with a function's parameters, a class's bases, or nothing for an attribute."""
    names = {"__version__": []} | {f"setting {name}": [] for name in Settings.__annotations__}
    for name in hecke.__all__:
        value = getattr(hecke, name)
        if not inspect.isclass(value):
            names[f"{name}()"] = parameters(value)
            continue
        names |= {f"{name} is a {base.__name__}": [] for base in value.__mro__[1:]}
        members = dict(vars(value))
        if dataclasses.is_dataclass(value):
            # The package makes these, and users only read them.
            del members["__init__"]
            members |= {field.name: field for field in dataclasses.fields(value)}
        for member, own in members.items():
            if own is not None and (member[0] != "_" or member in ["__init__", *OPERATORS, *DISPLAYS]):
                is_called = inspect.isfunction(own)
                names[f"{name}.{member}{'()' * is_called}"] = parameters(own) if is_called else []
    return names


def accepts(today, released):
    """Whether every call that fitted `released` means the same today."""

    def by_position(listed):
        return listed[: next((at + 1 for at, one in enumerate(listed) if one[0] == "*"), len(listed))]

    leading = [one for one in by_position(released) if one != "*" and one[:2] != "**"]
    is_optional = all("=" in one or one[0] == "*" for one in set(today) - set(released))
    return today[: len(leading)] == leading and set(released) - {"*"} <= set(today) and is_optional


def test_released_names_and_signatures_stand():
    today = surface()
    assert RELEASES
    for release in RELEASES:
        for name, released in json.loads(release.read_text()).items():
            assert name in today and accepts(today[name], released), (release.name, name, today.get(name))


@pytest.mark.parametrize(
    ("today", "stands"),
    [
        ("a b=0 * c=None", True),
        ("a b=0 d=1 * e=2 c=None", True),
        ("a d=1 b=0 * c=None", False),
        ("a * b=0 c=None", False),
        ("a b=1 * c=None", False),
        ("a b=0", False),
        ("a b=0 * c=None d", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(today, stands):
    assert accepts(today.split(), ["a", "b=0", "*", "c=None"]) == stands
