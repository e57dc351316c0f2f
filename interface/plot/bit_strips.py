"""A legend under the axes that shows labelings as strips of bits, with a row for each pattern."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerBase
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.text import Text

from pamatlas.channel.constellation import Integers
from pamatlas.plot import style

# The most of the axes' cell in the figure that the legend takes, across and down.
_ACROSS, _DOWN = 0.8, 0.44
# All lengths below are in units of the legend's type, which is this share of `font.size`.
_TYPE = 0.8
_NARROWEST, _GAP, _CAPTION, _DIGIT = 4.2, 0.7, 1.25, 0.62
# The least and the greatest height of a row of bits.
_THINNEST, _THICKEST = 0.3, 0.8
# The legend begins this far under the axes, below their label.
_CLEARANCE = 5.0


@dataclass(eq=False)
class Strip:
    """One labeling."""

    caption: str
    bits: Integers
    """A row for each pattern, and a column for each point."""
    colours: Sequence[str]
    """The colour of the ones in each row."""


class _Grid(NamedTuple):
    columns: int
    width: float
    row_height: float


def room_for(ax: Axes, m: int) -> int:
    """Return how many strips of m rows the legend can hold."""
    across, down = _room(ax)
    return _most_columns(across) * max(int(down / (_CAPTION + m * _THINNEST + _GAP)), 1)


def add_legend(ax: Axes, heading: str, strips: Sequence[Strip]) -> None:
    """Put the strips under the axes, to be read like lines of text."""
    size, m = _TYPE * rcParams["font.size"], len(strips[0].bits)
    grid = _grid(ax, len(strips), *strips[0].bits.shape)
    by_column: list[Any] = [x for k in range(grid.columns) for x in strips[k :: grid.columns]]
    legend = ax.legend(
        by_column,
        [""] * len(strips),
        handler_map={Strip: _Painter()},
        title=textwrap.fill(heading, int(0.9 * _ACROSS * style.letters_across(ax, _TYPE))),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=_CLEARANCE,
        borderpad=0,
        frameon=False,
        fontsize=size,
        title_fontsize=size,
        ncols=grid.columns,
        columnspacing=_GAP,
        labelspacing=_GAP,
        handletextpad=0,
        handlelength=grid.width,
        # matplotlib gives a handle of height h the room 0.65·h + 0.245.
        handleheight=(_CAPTION + m * grid.row_height - 0.245) / 0.65,
    )
    legend.get_title().set(color="0.3", multialignment="center")


def _room(ax: Axes) -> tuple[float, float]:
    """Return the width and the height that the strips may take."""
    across, down = style.room(ax, _TYPE) * (_ACROSS, _DOWN)
    return across, down - _CAPTION


def _most_columns(across: float) -> int:
    return max(int((across + _GAP) / (_NARROWEST + _GAP)), 1)


def _grid(ax: Axes, count: int, m: int, M: int) -> _Grid:
    """Return the arrangement with the highest rows, and of those the widest."""
    across, down = _room(ax)
    grids = []
    for columns in range(min(count, _most_columns(across)), 0, -1):
        width = min((across + _GAP) / columns - _GAP, max(M * _THICKEST, 1.5 * _NARROWEST))
        height = (down / math.ceil(count / columns) - _CAPTION - _GAP) / m
        grids.append(_Grid(columns, width, min(height, _THICKEST, max(width / M, _THINNEST))))
    best = max(grids, key=lambda grid: (grid.row_height, grid.width))
    return best._replace(row_height=max(best.row_height, _THINNEST))


class _Painter(HandlerBase):
    """Draws a strip, under its caption, as the handle of an entry."""

    def legend_artist(self, _legend: Any, strip: Any, size: float, area: Any) -> Any:
        m, M = strip.bits.shape
        width, height = area.width, (area.height - _CAPTION * size) / m
        for j, (row, colour) in enumerate(zip(strip.bits, strip.colours, strict=True)):
            low, high = (m - 1 - j + np.array([0.08, 0.92])) * height - area.ydescent
            runs = np.flatnonzero(np.diff(row, prepend=0, append=0)).reshape(-1, 2) * width / M
            boxes = np.array([[(a, low), (b, low), (b, high), (a, high)] for a, b in runs])
            ones = Path.make_compound_path_from_polys(boxes)
            area.add_artist(Rectangle((0, low), width, high - low, color="0.93", linewidth=0))
            area.add_artist(PathPatch(ones, color=colour, linewidth=0))
        fitting = min(size, (width + _GAP * size / 2) / (_DIGIT * len(strip.caption)))
        caption = Text(0, m * height + 0.3 * size - area.ydescent, strip.caption, size=fitting)
        area.add_artist(caption)
        return caption
