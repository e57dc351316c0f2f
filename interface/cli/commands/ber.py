"""`pamatlas ber`: exact error rates, the SNR for a target, and simulation."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from pamatlas.cli.figures import ExtraFigure
from pamatlas.cli.link import LabelingChoice, Source, Subject, Thresholds
from pamatlas.cli.noise import NoiseOptions, parse_number
from pamatlas.cli.options import whole, with_groups
from pamatlas.cli.output import note, print_json, printable
from pamatlas.cli.results import TITLES, Format, noise_cells, print_cells, print_csv, rate_text
from pamatlas.errors import RequestError
from pamatlas.progress import showing_progress

if TYPE_CHECKING:
    from pamatlas.channel.link import Link
    from pamatlas.channel.measures.reports import BerReport, Record

# Beyond this many points, a table only says that the thresholds are the midpoints.
_LISTED_MIDPOINTS = 16


@with_groups
def ber(
    source: Source,
    choice: LabelingChoice,
    noise: NoiseOptions,
    *,
    target: Annotated[
        str | None,
        typer.Option(metavar="BER", help="Find the Es/N0 that this BER needs, or each of a list."),
    ] = None,
    demodulator: Annotated[
        str,
        typer.Option(
            metavar="abd|bd|sd",
            help="Decide by max-log L-values, by exact ones, or for the likeliest point.",
        ),
    ] = "abd",
    thresholds: Thresholds = None,
    simulate: Annotated[
        str | None,
        typer.Option(metavar="N", help="Also simulate N symbols, with a 95 % confidence interval."),
    ] = None,
    seed: Annotated[int, whole("The seed of the simulation.")] = 0,
    figure: ExtraFigure,
    form: Format,
) -> None:
    """Print the exact error rates of a link.

    These are the bit-error rate (BER), that of each bit, and the symbol-error rate (SER).

    Give one of --snr, --ebn0, --n0, --sigma and --target. A file with a sigma for each point needs
    none; with one, its sigmas are scaled together to that noise. A number of points that is no
    power of 2 has only an SER.

    \b
    Examples:
      pamatlas ber 8 --snr 0:20:5
      pamatlas ber 256-QAM --entropy 7 --snr 15:30:0.5 --plot ber.pdf
      pamatlas ber 8 --labeling 15,60,90 --ebn0 10 --demodulator bd
      pamatlas ber PAM6 --target 1e-4
      pamatlas ber cell.csv --thresholds optimal --simulate 1e6
    """
    sweep, targets = noise.sweep_or_targets(target)
    symbols = None if simulate is None else _count(simulate)
    subject = source.open()
    subject.require_noise(sweep or targets, ", or give --target")
    link = subject.link(
        sweep, thresholds=subject.thresholds(thresholds, demodulator), demodulator=demodulator
    )
    labeling = choice.pick_if_any(subject, "there is no BER, so this is the SER")
    from pamatlas.channel.measures.reports import ber_report

    with showing_progress() as progress:
        report = ber_report(
            link, labeling, targets=targets, symbols=symbols, seed=seed, progress=progress
        )
    subject.explain_noise(report.link, scaled=bool(sweep or targets))
    names = subject.bit_names(labeling) if labeling else []
    if form.as_json:
        print_json(report.records)
    elif form.as_csv:
        print_csv([_csv_row(record) for record in report.records])
    else:
        print_cells([_cells(record, report.link, names) for record in report.records])
        _print_thresholds(report, subject.levels.unit)
    _explain_receiver(report, subject)
    if figure.plot:
        from pamatlas.plot.error_curves import draw_report

        with figure.drawing(
            subject.caption("BER" if labeling else "SER", link, labeling), subject.levels.unit
        ) as ax:
            draw_report(ax, report, labeling, subject.axis_bit_names(labeling) if labeling else [])


def _count(text: str) -> int:
    count = parse_number(text, "--simulate")
    if not (1 <= count <= 1e12 and count.is_integer()):
        raise RequestError(f"--simulate takes a whole number of symbols, 1 to 1e12, not {text!r}")
    return int(count)


def _at_midpoints(link: "Link") -> bool:
    return link.thresholds is None and not link.shaped


def _csv_row(record: "Record") -> "Record":
    """Programs count on these columns, so the SER has one only where there is no BER."""
    rate, interval = _headline(record)
    row = {key: record[key] for key in (*TITLES, "target", rate) if key in record}
    row |= {f"bit{j}": each for j, each in enumerate(record["bit_ber"] or (), start=1)}
    if run := record.get("simulation"):
        low, high = run[interval]
        row |= {f"simulated_{rate}": run[rate], "simulated_low": low, "simulated_high": high}
    return row


def _headline(record: "Record") -> tuple[str, str]:
    """Return the keys of the rate that a record is about, and of its simulated interval."""
    return ("ser", "ser_interval") if record["ber"] is None else ("ber", "interval")


def _cells(record: "Record", link: "Link", names: list[str]) -> list[tuple[str, str]]:
    rates = [("BER", record["ber"]), *zip(names, record["bit_ber"], strict=True)] if names else []
    cells = noise_cells(record, link.stated[0])
    cells += [(title, rate_text(rate)) for title, rate in (*rates, ("SER", record["ser"]))]
    if run := record.get("simulation"):
        rate, interval = _headline(record)
        cells.append((f"simulated {rate.upper()}", f"{run[rate]:.4e}"))
        cells.append(("95 % interval", "{:.4e} to {:.4e}".format(*run[interval])))
    return cells


def _print_thresholds(report: "BerReport", unit: str | None) -> None:
    link, records = report.link, report.records
    if link.demodulator == "bd":
        return
    if _at_midpoints(link) and link.M > _LISTED_MIDPOINTS:
        print("\nThe thresholds are the midpoints.")
        return
    if link.thresholds is None:
        kind = "midpoints moved by the probabilities" if link.shaped else "midpoints"
    else:
        kind = "optimal" if link.optimal else "as given"
    heading = printable(f"Thresholds ({kind}{f', in {unit}' if unit else ''})")
    texts = [_written(record["thresholds"], link) for record in records]
    if not link.moving_thresholds or len(records) == 1:
        print(f"\n{heading}: {', '.join(texts[0])}")
        return
    print(f"\n{heading}")
    rows = zip(records, texts, strict=True)
    print_cells(
        [
            [*noise_cells(record, link.stated[0]), *((f"B{k}", x) for k, x in enumerate(row, 1))]
            for record, row in rows
        ]
    )


def _written(thresholds: list[float], link: "Link") -> list[str]:
    """Write thresholds to a millionth of the span of the points, however far those are from 0."""
    places = 6 - math.floor(math.log10(link.points.max() - link.points.min()))
    return [f"{round(beta, places) + 0.0:.15g}" for beta in thresholds]


def _explain_receiver(report: "BerReport", subject: Subject) -> None:
    link, last = report.link, report.records[-1]
    if link.demodulator == "bd":
        note("the BD decides bits and not symbols: the SER is that of the SD")
    if report.optimal is not None:
        rate, _ = _headline(last)
        used = "assume one sigma" if link.shaped else "are the midpoints"
        where = f" at {last['snr_db']:.4g} dB" if len(report.records) > 1 else ""
        subject.note(
            f"the sigmas differ, but the thresholds {used}. With --thresholds optimal the "
            f"{rate.upper()}{where} would be {rate_text(report.optimal)}"
        )
