"""`pamatlas paper`: the paper's tables and figures, computed afresh."""

import re
import textwrap
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from pamatlas.arguments import choose, user_path
from pamatlas.cli.figures import OwnFigure
from pamatlas.cli.output import note
from pamatlas.errors import RequestError
from pamatlas.saving import check_place, write_whole

_FOLDER = "pamatlas-paper"
# For each file: the function of `pamatlas.plot`, its arguments, and a title.
_FIGURES = {
    "figure1": ("thresholds", (8, "BRGC"), "Fig. 1: thresholds of the BD, 8-PAM"),
    "figure2": ("demodulators", (8, "BRGC"), "Fig. 2: the BD and the ABD, 8-PAM"),
    "figure3a": ("classes", (8,), "Fig. 3(a): all patterns of 8-PAM"),
    "figure3b": ("classes", (16,), "Fig. 3(b): all patterns of 16-PAM"),
    "figure4": ("labelings", (8,), "Fig. 4: all labelings of 8-PAM"),
}


def paper(
    table: Annotated[
        str | None,
        typer.Argument(metavar="table1|table2", help="Only this table, printed or in --out."),
    ] = None,
    latex: Annotated[
        bool,
        typer.Option(
            "--latex",
            help="Give the tables for \\input in LaTeX, the figures as PDF, and all.tex, a "
            "document that shows them all.",
        ),
    ] = False,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR",
            help=f"The folder, by default {_FOLDER}. Files of the same names are replaced.",
        ),
    ] = None,
) -> None:
    """Compute the paper's Tables I and II and Figures 1 to 4.

    The paper is "General BER Expression for One-Dimensional Constellations" (Ivanov, Brännström,
    Alvarado and Agrell, 2012). The tables have its columns, members and order. The files are
    table1.txt, table2.txt, and figure1.png to figure4.png, with figure3a and figure3b. Figure 1
    shows the negative thresholds too.

    \b
    Examples:
      pamatlas paper
      pamatlas paper table1
      pamatlas paper --latex --out reprint
    """
    names = list(_TABLES) if table is None else [choose("table", table, _TABLES)]
    render, ending = (_latex, ".tex") if latex else (_text, ".txt")
    if table is not None and out is None:
        print(render(_TABLES[names[0]]()), end="")
        return
    folder = _folder(_FOLDER if out is None else out)
    texts = {name + ending: render(_TABLES[name]()) for name in names}
    if latex and table is None:
        texts["all.tex"] = _document()
    for name, text in texts.items():
        write_whole(check_place(folder / name, "a table", [ending]), text.encode())
    note(f"Wrote {', '.join(texts)} in {folder}.")
    if table is None:
        from pamatlas import plot

        for name, (function, arguments, title) in _FIGURES.items():
            file = folder / f"{name}.{'pdf' if latex else 'png'}"
            with OwnFigure(out=str(file)).drawing(name, title) as ax:
                getattr(plot, function)(*arguments, ax=ax)


def _folder(out: str) -> Path:
    folder = user_path("the folder", out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RequestError(f"the folder {out} cannot be made: {error.strerror}") from None
    return folder


class _Table(NamedTuple):
    """A table with a part for each M. Its cells are LaTeX's mathematics."""

    caption: str
    header: list[str]
    parts: list[list[list[str]]]
    alignment: str


def _table_1() -> _Table:
    from pamatlas.theorems.printed_tables import SIZES, class_rows

    def row(M: int, members: tuple[int, ...], a: tuple[int, ...]) -> list[str]:
        first, *others = members
        w = r"\enspace ".join([rf"\mathbf{{{first}}}", *map(str, others)])
        return [f"[{','.join(f'{first:0{M}b}')}]", w, f"[{_listed(a)}]"]

    return _Table(
        "The classes of patterns of 4-PAM and 8-PAM, best first at high SNR: the representative, "
        "the indices of the members with that of the representative first, and the vector.",
        [r"\mathbf{p}", "w", r"\mathbf{a}"],
        [[row(M, *each) for each in class_rows(M)] for M in SIZES],
        "ccc",
    )


def _table_2() -> _Table:
    from pamatlas.theorems.printed_tables import SIZES, labeling_rows

    def row(M: int, name: str, W: tuple[int, ...], alpha: tuple[int, ...]) -> list[str]:
        return [str(M), rf"\mathrm{{{name}}}", rf"\{{{_listed(W)}\}}", f"[{_listed(alpha)}]"]

    return _Table(
        "Common labelings of 4-PAM and 8-PAM, best first at high SNR: their patterns and vectors.",
        ["M", r"\mathrm{Labeling}", r"\mathcal{W}", r"\alpha"],
        [[row(M, *each) for each in labeling_rows(M)] for M in SIZES],
        "cccl",
    )


_TABLES = {"table1": _table_1, "table2": _table_2}


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _text(table: _Table) -> str:
    """Align the cells without their markup, with a rule above each part."""
    parts = [
        [[re.sub(r"\\math\w+\{(\w+)\}|\\enspace|\\", r"\1", cell) for cell in row] for row in part]
        for part in [[table.header], *table.parts]
    ]
    widths = [max(map(len, column)) for column in zip(*chain(*parts), strict=True)]
    rule = "  ".join("-" * width for width in widths) + "\n"
    body = rule.join(
        "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in part)
        for part in parts
    )
    return f"{textwrap.fill(table.caption, 80)}\n\n{body}"


def _latex(table: _Table) -> str:
    """Write a float that needs no package."""
    parts = (
        "".join(f"    ${'$ & $'.join(row)}$ \\\\ \\hline\n" for row in part)
        for part in [[table.header], *table.parts]
    )
    body = "    \\hline\n".join(parts)
    return (
        "\\begin{table}[htbp]\n  \\centering\\footnotesize\\def\\arraystretch{1.2}\n"
        f"  \\caption{{{table.caption}}}\n  \\smallskip\n"
        f"  \\begin{{tabular}}{{{'|'.join(table.alignment)}}}\n    \\hline\n{body}"
        "  \\end{tabular}\n\\end{table}\n"
    )


def _document() -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage{graphicx}",
        r"\renewcommand{\thetable}{\Roman{table}}",
        r"\begin{document}",
        *(rf"\input{{{name}}}" for name in _TABLES),
        r"\clearpage\centering",
        *(rf"\includegraphics[width=0.85\textwidth]{{{name}}}\par\bigskip" for name in _FIGURES),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
