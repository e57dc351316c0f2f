"""`pamatlas gmi`: the information that a link carries, and the SNR for a rate."""

from typing import TYPE_CHECKING, Annotated

import typer

from pamatlas.cli.figures import ExtraFigure
from pamatlas.cli.link import LabelingChoice, Source
from pamatlas.cli.noise import NoiseOptions
from pamatlas.cli.options import with_groups
from pamatlas.cli.output import note, print_json
from pamatlas.cli.results import Format, noise_cells, print_cells, print_csv
from pamatlas.progress import showing_progress

if TYPE_CHECKING:
    from pamatlas.channel.measures.reports import Record

# A DC offset that adds this much to the gap is pointed out.
_NOTABLE_DB = 0.005
_RATES = {"capacity": "capacity", "mi": "MI", "gmi": "GMI", "ngmi": "NGMI"}


@with_groups
def gmi(
    source: Source,
    choice: LabelingChoice,
    noise: NoiseOptions,
    *,
    target: Annotated[
        str | None,
        typer.Option(metavar="BITS", help="Find the Es/N0 that this GMI needs, or each of a list."),
    ] = None,
    figure: ExtraFigure,
    form: Format,
) -> None:
    """Print the rates that a code can reach on a link.

    The mutual information (MI) is the highest rate of any code.

    The generalised mutual information (GMI) is the rate of a binary code that is decoded from the
    L-value (LLR) of each bit, and the normalised GMI (NGMI) is the highest rate of that code. The
    gap is how many dB less Es/N0 the capacity would need for the same rate. Rates are in bits for
    each symbol, for QAM on both axes together.

    Give one of --snr, --ebn0, --n0, --sigma and --target. A file with a sigma for each point needs
    none; with one, its sigmas are scaled together to that noise. A number of points that is no
    power of 2 has only an MI.

    \b
    Examples:
      pamatlas gmi 8 --snr 0:20:5
      pamatlas gmi 256-QAM --entropy 7 --snr 5:30:0.5 --plot gmi.pdf
      pamatlas gmi 64-QAM --labeling NBC --target 4,4.5,5
      pamatlas gmi PAM6 --snr 15
      pamatlas gmi cell.csv --json
    """
    sweep, targets = noise.sweep_or_targets(target)
    subject = source.open()
    subject.require_noise(sweep or targets, ", or give --target")
    subject.set_thresholds_aside("information involves no decisions")
    link = subject.link(sweep)
    labeling = choice.pick_if_any(subject, "there is no GMI, so this is the MI")
    from pamatlas.channel.measures.information_report import information_report

    with showing_progress() as progress:
        link, records = information_report(link, labeling, targets=targets, progress=progress)
    subject.explain_noise(link, scaled=bool(sweep or targets))
    if form.as_json:
        print_json(records)
    elif form.as_csv:
        print_csv([_csv_row(record) for record in records])
    else:
        print_cells([_cells(record, link.stated[0]) for record in records])
    if link.unequal_sigmas:
        subject.note(
            "the capacity and the gap are those of one sigma with the same mean variance, "
            "which is no bound for unequal sigmas"
        )
    if link.offset_db >= _NOTABLE_DB:
        subject.note(f"{link.offset_db:.2f} dB of the gap is the DC offset of the levels")
    if targets or link.stated[0] == "ebn0_db":
        bits_of_a_symbol = f"{link.signal.bits:.6g} bits of a symbol"
        note(f"Eb/N0 counts all {bits_of_a_symbol}, not a code's information bits")
    if any(record["gap_db"] is None for record in records):
        note("no gap is given where the rate is 0, or too near 0 to place it")
    if figure.plot:
        from pamatlas.plot.information_curves import draw_information

        title = subject.caption("MI and GMI" if labeling else "MI", link, labeling)
        with figure.drawing(title, subject.levels.unit) as ax:
            bits = None if labeling is None else labeling.bits
            draw_information(ax, link, bits, of_targets=bool(targets))


def _csv_row(record: "Record") -> "Record":
    row = {key: value for key, value in record.items() if key != "bit_mi"}
    return row | {f"bit{j}": each for j, each in enumerate(record["bit_mi"] or (), start=1)}


def _cells(record: "Record", form: str) -> list[tuple[str, str]]:
    rates = [(title, f"{record[k]:.8f}") for k, title in _RATES.items() if record[k] is not None]
    gap = "-" if record["gap_db"] is None else f"{record['gap_db']:.4f}"
    return [*noise_cells(record, form), *rates, ("gap (dB)", gap)]
