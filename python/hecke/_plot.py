"""A search's heat map. Only this module imports matplotlib."""

import io
from collections.abc import Sequence
from typing import Any

import numpy
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._errors import InputError
from ._records import KernelBraid

# More would hide the map.
_MOST_PATHS = 3
# Past so many lengths or projlengths, a cell stands for several, and shows the greatest of their counts.
_MOST_CELLS = 1000


class HeatMap(Figure):
    """A figure that a notebook shows though pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def heat_map(
    history: Sequence[dict[str, int]], score: str, measure: str, finds: Sequence[KernelBraid], ax: Any
) -> Any:
    """`score` is what the search's score is called."""
    if measure not in ("seen", "kept"):
        raise InputError(f"measure is seen or kept, not {measure!r}")
    if not history:
        raise InputError("the search has not finished a round, so there is nothing to plot")
    lengths, scores, counts = (
        numpy.array([bucket[field] for bucket in history]) for field in ("length", "projlength", measure)
    )
    # Some scores are always even, and would leave every other row empty.
    dx = -(-int(lengths.max()) // _MOST_CELLS)
    dy = max(int(numpy.gcd.reduce(scores)), 1, -(-int(scores.max()) // _MOST_CELLS))
    rows, columns = scores // dy, (lengths - 1) // dx
    grid = numpy.zeros((rows.max() + 1, columns.max() + 1))
    numpy.maximum.at(grid, (rows, columns), counts)

    if ax is None:
        ax = HeatMap(figsize=(6.4, 3.8), layout="constrained").add_subplot()
    cells = ax.imshow(
        numpy.ma.masked_equal(grid, 0),
        extent=(0.5, grid.shape[1] * dx + 0.5, -dy / 2, (grid.shape[0] - 0.5) * dy),
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap="viridis_r",
        norm=LogNorm(1, max(grid.max(), 10)),
    )
    ax.figure.colorbar(cells, ax=ax, label=f"braids {measure}")
    # The buckets of a length come by rising score.
    _, firsts = numpy.unique(lengths, return_index=True)
    ax.plot(lengths[firsts], scores[firsts], color="black", linewidth=1, label=f"lowest {score}")
    shortest = sorted((find for find in finds if find.path), key=lambda find: find.summit_length)
    for place, find in enumerate(shortest[:_MOST_PATHS]):
        label = None if place else "path of a find"
        ax.plot(range(1, len(find.path) + 1), find.path, color="crimson", linewidth=1.2, label=label)
    ax.set(xlabel="Garside length", ylabel=score)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    # The buckets can fill any corner, so the legend goes above the axes.
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderaxespad=0)
    return ax.figure
