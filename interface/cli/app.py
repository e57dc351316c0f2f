"""The program `pamatlas` and its commands."""

from typing import Annotated, NoReturn

import typer

import pamatlas
from pamatlas.cli.commands import (
    ber,
    best,
    build,
    check,
    count,
    gmi,
    paper,
    plot,
    query,
    show,
    verify,
)
from pamatlas.cli.process import run_to_the_end

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_figures = typer.Typer(no_args_is_help=True, callback=plot.plot)
for _command in (
    build.build,
    count.count,
    check.check,
    query.query,
    show.show,
    ber.ber,
    gmi.gmi,
    best.best,
    verify.verify,
    paper.paper,
):
    app.command()(_command)
for _figure in plot.FIGURES:
    _figures.command()(_figure)
app.add_typer(_figures, name="plot")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pamatlas {pamatlas.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    _version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Bit patterns and labelings of M-PAM, with their exact bit-error rates.

    \b
    Examples:
      pamatlas build 8              the catalog of 8-PAM, in the folder pam8
      pamatlas query 8 --max-a1 6   its best classes of patterns, with no catalog
      pamatlas show 8 BRGC          a labeling, its alpha and its BER formula
      pamatlas ber 8 --snr 0:20:5   its BER, and that of each bit
      pamatlas gmi 8 --snr 0:20:5   its mutual information and GMI
      pamatlas best 8 --snr 0       the labeling with the lowest BER
      pamatlas plot labelings 8     the BER of all 460 labelings
      pamatlas paper                the paper's tables and figures

    Exit status: 0 fine, 1 a check failed, 2 a bad request, 130 interrupted.
    """


def main() -> NoReturn:
    """Run the command line."""
    run_to_the_end(app)
