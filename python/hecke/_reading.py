"""From other packages' braids and links to text, which the commands' reader then reads."""

import contextlib
import importlib
import operator
import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from typing import Any, Literal, SupportsIndex, TypeAlias

from . import _native
from ._errors import InputError, ReadingWarning, in_keywords
from ._values import natural

Notation: TypeAlias = Literal["braid", "bands", "garside", "pd", "dt", "gauss"]

# One passage of Regina's orientedGaussData() or signedGaussData().
_PASSAGE = re.compile(r"[+-][<>]\d+|[OU]\d+[+-]")


def read(
    source: Any,
    strands: SupportsIndex | None = None,
    notation: Notation | None = None,
    index_base: SupportsIndex | None = None,
    *,
    wants_braid: bool,
) -> _native.Subject:
    """A braid or a diagram. One that knows its strands can be given more of them."""
    count = None if strands is None else natural(strands, "strands")
    if isinstance(source, str):
        named = _named_link(source) if notation is None and _native.is_name(source) else None
        if named is None:
            return _read_text(source, count, notation, index_base)
        source = named
    if type(source) not in (list, tuple):
        known = _as_braid(source) or _as_link(source, wants_braid)
        if known is not None:
            if notation is not None or index_base is not None:
                raise InputError("notation and index_base are for text and lists")
            return known if count is None else _widened(known, count)
    if not isinstance(source, Iterable) or isinstance(source, Mapping | AbstractSet | bytes | bytearray):
        raise TypeError(f"expected text, a list of integers, a braid or a link, not {type(source).__name__}")
    items = list(source)
    if items and all(isinstance(item, str) and _PASSAGE.fullmatch(item) for item in items):
        return _read_text(" ".join(items), count, notation, index_base)
    if wants_braid and notation is None and all(type(item) is int for item in items):
        # Whoever asks for a braid of these does not mean a DT code.
        notation = "braid"
    return _read_text(_listed(items), count, notation, index_base)


def _widened(braid: _native.Subject, strands: int) -> _native.Subject:
    if strands < braid.strands():
        raise InputError(f"this braid has {braid.strands()} strands, not {strands}")
    return _native.Subject(strands, braid.word())


def _read_text(
    text: str, strands: int | None, notation: Notation | None, index_base: SupportsIndex | None = None
) -> _native.Subject:
    base = None if index_base is None else natural(index_base, "index_base")
    subject, warning = _native.read(text, strands, notation, base)
    if warning:
        _warn(warning)
    return subject


def _warn(message: str) -> None:
    """Warns at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(in_keywords(message), ReadingWarning, stacklevel=level)


def _listed(items: Iterable[Any]) -> str:
    return f"[{','.join([str(item) if type(item) is int else _item(item) for item in items])}]"


def _item(item: Any) -> str:
    if not isinstance(item, bool | str | bytes | Mapping | AbstractSet):
        try:
            return str(operator.index(item))
        except TypeError:
            if isinstance(item, Iterable):
                return _listed(item)
    raise TypeError(f"a word or a code holds integers, not {item!r}")


def _named_link(name: str) -> Any:
    """SnapPy's link of that name, or None without SnapPy."""
    try:
        spherogram = importlib.import_module("spherogram")
    except ImportError:
        return None
    # KnotInfo's 11n_34 is SnapPy's K11n34.
    spelled = re.sub(r"^K?(\d+[an])_?(\d+)$", r"K\1\2", name.strip())
    # Link would pass over the directions in L2a1{1}, and read a name that is not its own as it can.
    if re.fullmatch(r"\d+(\^\d+)?_\d+|[KL]\d+[an]\d+", spelled):
        with contextlib.suppress(ValueError, KeyError, IndexError, OSError):
            return spherogram.Link(spelled)
    raise InputError(f"SnapPy's tables have no link named {name.strip()}: give its braid or its PD code")


def _as_braid(source: Any) -> _native.Subject | None:
    if isinstance(own := getattr(source, "_subject", None), _native.Subject):
        return own
    if hasattr(source, "Tietze") and hasattr(source, "strands"):  # Sage
        return _read_text(_listed(source.Tietze()), int(source.strands()), "braid")
    return None


def _as_link(source: Any, wants_braid: bool) -> _native.Subject | None:
    if hasattr(source, "cusp_info") and hasattr(source, "link"):
        source = _link_of_manifold(source)
    diagram = _as_diagram(source)
    if diagram is None or not wants_braid:
        return diagram
    return _spherograms_braid(source) or diagram.braided()


def _link_of_manifold(manifold: Any) -> Any:
    if not all(manifold.cusp_info("is_complete")):
        raise InputError(f"{manifold} has a filled cusp, so it is not the exterior of its link")
    try:
        return manifold.link()
    except ValueError as error:
        raise InputError(f"SnapPy knows no diagram of {manifold}: try its exterior_to_link()") from error


def _spherograms_braid(link: Any) -> _native.Subject | None:
    """The word that a user of SnapPy expects, where spherogram can find one."""
    if not hasattr(link, "braid_word") or not link.crossings:
        return None
    try:
        word = link.braid_word()
    except Exception:  # noqa: BLE001 (it fails in many ways on mirrored and split links)
        return None
    braid = _read_text(_listed(word), None, "braid")
    return _widened(braid, braid.strands() + int(link.unlinked_unknot_components))


def _as_diagram(source: Any) -> _native.Subject | None:
    """A PD code leaves out the components that cross nothing, so those are counted apart."""
    if hasattr(source, "pdData"):  # Regina
        if source.isEmpty():
            raise InputError("this link is empty")
        code, circles = source.pdData(), source.countTrivialComponents()
    elif hasattr(source, "PD_code"):  # spherogram and SnapPy
        code, circles = source.PD_code(), getattr(source, "unlinked_unknot_components", 0)
    elif hasattr(source, "oriented_gauss_code") and source.pd_code():
        # Sage has changed the direction in which its PD codes go round a crossing, but not this code.
        return _read_text(_listed(source.oriented_gauss_code()), None, "gauss")
    elif hasattr(source, "pd_code"):
        code, circles = source.pd_code(), 0
    else:
        return None
    diagram = _read_text(_listed(code), None, "pd")
    # The empty code is already one circle.
    return diagram.with_circles(circles if len(code) else max(circles - 1, 0))
