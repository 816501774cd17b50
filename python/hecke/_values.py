"""Numbers and partitions, from any package's types to the extension module's."""

import numbers
import operator
from collections.abc import Iterable
from typing import Any, SupportsIndex, TypeAlias

from ._errors import InputError

Partition: TypeAlias = str | Iterable[SupportsIndex]
Cells: TypeAlias = Partition | Iterable[Partition]


def integer(value: Any, name: str) -> int:
    """Python's, NumPy's and Sage's integers count, and so does a whole real number such as 1e6."""
    if not isinstance(value, bool):
        if hasattr(value, "__index__"):
            return operator.index(value)
        if isinstance(value, numbers.Real) and float(value).is_integer():
            return int(float(value))
    raise TypeError(f"{name} is a whole number, not {value!r}")


def natural(value: Any, name: str, bits: int = 32) -> int:
    """An integer that fits the library's unsigned type. The library knows the true range."""
    number = integer(value, name)
    if not 0 <= number < 1 << bits:
        raise InputError(f"{name} cannot be {number}")
    return number


def text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} is a str, not {type(value).__name__}")
    return value


def truth(value: object, name: str) -> bool:
    """Python's and NumPy's booleans count."""
    if type(value).__name__ not in ("bool", "bool_"):
        raise TypeError(f"{name} is a bool, not {value!r}")
    return bool(value)


def folding(fold: bool, up_to: str | Iterable[str]) -> dict[str, bool] | None:
    """`--fold` with its `--up-to`, which is `"mirror,reverse"` or a list of those words."""
    names = [text(name, "up_to").strip() for name in (up_to.split(",") if isinstance(up_to, str) else up_to)]
    for name in names:
        if name not in ("mirror", "reverse"):
            raise InputError(f"up_to takes 'mirror' and 'reverse', not {name!r}")
    if names and not fold:
        raise InputError("up_to says what to fold, so it needs fold=True")
    return {"mirror": "mirror" in names, "reverse": "reverse" in names} if fold else None


def modules(cells: Cells | None) -> list[str]:
    """One module or several, each as `(3, 1)`, `"3,1"` or `"burau"`, in the words of the commands."""
    if cells is None:
        return []
    if isinstance(cells, str) or not isinstance(cells, Iterable):
        return [_module(cells)]
    items = list(cells)
    if items and not isinstance(items[0], str | list | tuple) and hasattr(items[0], "__index__"):
        return [_module(items)]
    return [_module(item) for item in items]


def partitions(cells: Cells | None, strands: SupportsIndex | None) -> list[list[int]]:
    """The rows of each of those modules, for the JSON of a search or a filter."""

    def rows(name: str) -> list[int]:
        if name != "burau":
            return [int(row) for row in name.split(",")]
        if strands is None:
            raise InputError('cells="burau" needs strands=')
        return [max(natural(strands, "strands") - 1, 1), 1]

    return [rows(name) for name in modules(cells)]


def _module(value: Any) -> str:
    if isinstance(value, str) and value.strip().lower() == "burau":
        return "burau"
    try:
        rows = map(int, value.strip().strip("()[]").split(",")) if isinstance(value, str) else value
        first, second = (natural(row, "a row") for row in rows)
    except (TypeError, ValueError):
        raise InputError(f'`{value}` is not a two-row partition: write it as in (3, 1), or "burau"') from None
    return f"{first},{second}"
