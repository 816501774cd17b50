"""The keyword arguments that describe a search, which are the flags of `coordinator run`."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, SupportsIndex, TypedDict

from ._braid import Braid
from ._values import Cells, natural, partitions


class Settings(TypedDict, total=False):
    """What is left out or `None` has the command's default."""

    name: str | None
    seed: SupportsIndex | None
    frontier: Literal["stored", "swept", "exhaustive"] | None
    width: SupportsIndex | float | None
    bucket_size: SupportsIndex | float | None
    max_length: SupportsIndex | None
    stop_after: SupportsIndex | None
    score: Literal["cells", "augmented"] | None
    cells: Cells | None
    combine: Literal["sum", "max"] | None
    weights: Iterable[SupportsIndex] | None
    stride: SupportsIndex | None
    samples: SupportsIndex | None
    batch_size: SupportsIndex | None
    fold_delta: bool | None
    score_modulus: SupportsIndex | None
    start: Iterable[Any] | None
    start_length: SupportsIndex | None


def as_json(strands: SupportsIndex, modulus: SupportsIndex, settings: Mapping[str, Any]) -> dict[str, object]:
    for name in settings.keys() - Settings.__annotations__.keys():
        raise TypeError(f"a search has no setting {name!r}; it has {', '.join(Settings.__annotations__)}")
    given = {name: value for name, value in settings.items() if value is not None}
    given.update(strands=strands, modulus=modulus)
    if "start" in given:
        given["start"] = start_words(given["start"], natural(strands, "strands"))
    return {name: _plain(name, value, strands) for name, value in given.items()}


def start_words(start: Any, strands: int) -> list[list[int]]:
    """The words of some braids, or of one."""
    several = list(start) if isinstance(start, Iterable) and not isinstance(start, str | Braid) else []
    is_one = not several or all(isinstance(item, SupportsIndex) for item in several)
    return [list(Braid(braid, strands=strands).word) for braid in ([start] if is_one else several)]


def _plain(name: str, value: Any, strands: SupportsIndex) -> object:
    match name:
        case "name" | "frontier" | "score" | "combine" | "fold_delta":
            kind = bool if name == "fold_delta" else str
            if not isinstance(value, kind):
                raise TypeError(f"{name} is a {kind.__name__}, not {value!r}")
            return value
        case "start":
            return value
        case "cells":
            return partitions(value, strands)
        case "weights":
            return [natural(weight, "a weight") for weight in value]
        case _:
            return natural(value, name, 64 if name in ("seed", "width", "bucket_size") else 32)
