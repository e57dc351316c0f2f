"""`pamatlas plot best`: the best labelings against the SNR."""

from pathlib import Path
from typing import Annotated

import typer

from pamatlas.arguments import choose
from pamatlas.cli.commands.best import Rules, explain_receiver
from pamatlas.cli.figures import OwnFigure
from pamatlas.cli.link import Source, Thresholds
from pamatlas.cli.noise import parse_values
from pamatlas.cli.options import with_groups
from pamatlas.progress import showing_progress

_MEASURES = {"mean": "BER", "worst-bit": "worst bit", "gmi": "GMI"}


@with_groups
def best(
    source: Source,
    rules: Rules,
    *,
    thresholds: Thresholds = None,
    snr: Annotated[
        str | None,
        typer.Option(
            metavar="DB",
            help="Es/N0 in dB at which to search, such as -10:20:1; by default a suitable range.",
        ),
    ] = None,
    figure: OwnFigure,
) -> None:
    """The best labelings against SNR: their gain over the BRGC, and their bits.

    \b
    Examples:
      pamatlas plot best 8
      pamatlas plot best 16 --objective gmi --size 3.5x3.5
      pamatlas plot best cell.csv --thresholds optimal --gray --objective worst-bit
    """
    objective = choose("objective", rules.objective, tuple(_MEASURES))
    snrs = None if snr is None else parse_values(snr, "--snr")
    subject = source.open()
    link = subject.link(thresholds=subject.thresholds(thresholds))
    from pamatlas.plot.winners import draw_winners

    what = f"Best {'Gray codes' if rules.gray else 'labelings'}"
    title = f"{subject.caption(what, link)}, by {_MEASURES[objective]}"
    with figure.drawing(f"best-{Path(source.source).stem}", title) as ax:
        with showing_progress() as progress:
            draw_winners(ax, link, objective, rules.gray, snrs, progress)
        explain_receiver(link, objective, subject)
