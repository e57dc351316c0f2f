"""The options of a figure, and writing it to a file without a display."""

import io
import re
import textwrap
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pamatlas.cli.output import note
from pamatlas.errors import RequestError
from pamatlas.saving import check_place, write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDINGS = (".png", ".svg", ".pdf")
_DPI = 300
_PER_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4}
_SMALLEST_INCHES, _LARGEST_INCHES = 2, 20
# A figure narrower than this many inches is one column of a paper, and gets its size of type.
_COLUMN_INCHES, _COLUMN_POINTS = 4.5, 8


@dataclass(frozen=True)
class _Look:
    title: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The figure's title, or none if it is empty."),
    ] = None
    size: Annotated[
        str | None,
        typer.Option(
            metavar="WxH",
            help="The figure's size: 3.5x3 in inches, 8.8x7.5cm or 88x75mm. Each side is from 2 "
            "to 20 inches. Default: 5x4.2.",
        ),
    ] = None

    def inches(self) -> tuple[float, float] | None:
        """Read --size."""
        if self.size is None:
            return None
        number = r"\s*([0-9]+\.?[0-9]*)\s*"
        if not (match := re.fullmatch(rf"{number}[x×,]{number}(in|cm|mm|)\s*", self.size.lower())):
            raise RequestError(
                f"--size takes a width and a height, such as 3.5x3 (inches) or 8.8x7.5cm, "
                f"not {self.size!r}"
            )
        width, height = (float(side) / _PER_INCH[match[3]] for side in match.group(1, 2))
        if not all(_SMALLEST_INCHES <= side <= _LARGEST_INCHES for side in (width, height)):
            raise RequestError(
                f"--size {self.size}: each side must be from {_SMALLEST_INCHES} to "
                f"{_LARGEST_INCHES} inches, and these are {width:.3g} and {height:.3g}"
            )
        return width, height

    @contextmanager
    def _drawing(self, file: str, title: str) -> Iterator["Axes"]:
        """Give axes to draw on, and then write their figure in the format of the file's ending."""
        path, inches = _check_file(file), self.inches()
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        from pamatlas.plot import style

        # Publishers refuse the Type 3 fonts that matplotlib puts into a PDF by default.
        settings: dict[Any, Any] = {"pdf.fonttype": 42}
        if inches and inches[0] < _COLUMN_INCHES:
            settings["font.size"] = _COLUMN_POINTS
        with rc_context(settings):
            figure = Figure(**style.FIGURE)
            figure.set_size_inches(inches or style.FIGURE["figsize"])
            ax = figure.subplots()
            if text := style.literal(title if self.title is None else self.title):
                figure.suptitle(textwrap.fill(text, style.letters_across(ax, 1.0)), size="medium")
            yield ax
            image = io.BytesIO()
            figure.savefig(image, format=path.suffix[1:].lower(), dpi=_DPI)
        write_whole(path, image.getvalue())
        note(f"The figure is in {file}.")


@dataclass(frozen=True)
class OwnFigure(_Look):
    """The options of a command whose result is a figure."""

    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="A .png, .svg or .pdf; by default a .png named for the figure."
        ),
    ] = None

    def __post_init__(self) -> None:
        self.inches()
        if self.out is not None:
            _check_file(self.out)

    def drawing(self, name: str, title: str) -> AbstractContextManager["Axes"]:
        """Give axes to draw on. `name` and `title` are the defaults for the file and the title."""
        return self._drawing(self.out or f"{name}.png", title)


@dataclass(frozen=True)
class ExtraFigure(_Look):
    """The options of a command that may draw its result too."""

    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also draw the curves, as .png, .svg or .pdf."),
    ] = None

    def __post_init__(self) -> None:
        if self.plot is not None:
            self.inches()
            _check_file(self.plot)
        elif self.title is not None or self.size is not None:
            raise RequestError("--title and --size are for the figure of --plot FILE")

    def drawing(self, title: str) -> AbstractContextManager["Axes"]:
        """Give axes to draw on. `title` is the default title."""
        return self._drawing(str(self.plot), title)


def _check_file(file: str) -> Path:
    return check_place(file, "a figure", ENDINGS)
