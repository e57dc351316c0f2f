"""`pamatlas best`: the labelings with the lowest BER, or the highest GMI."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from pamatlas.arguments import user_path
from pamatlas.cli.link import Source, Subject, Thresholds
from pamatlas.cli.noise import NoiseOptions, Sweep
from pamatlas.cli.options import whole, with_groups
from pamatlas.cli.output import note, print_json, print_table
from pamatlas.cli.results import TITLES, Format, noise_cells, print_cells, print_csv, rate_text
from pamatlas.errors import RequestError
from pamatlas.progress import showing_progress

if TYPE_CHECKING:
    from pamatlas.channel.design.report import BestReport
    from pamatlas.channel.link import Link
    from pamatlas.channel.measures.reports import Record

_GAINS = {"gain_over_brgc": "gain over BRGC", "gain_over_file": "gain over file"}


@dataclass(frozen=True)
class Rules:
    """What makes a labeling the best."""

    objective: Annotated[
        str,
        typer.Option(
            metavar="mean|worst-bit|gmi",
            help="The lowest BER, the lowest BER of the worst bit, or the highest GMI.",
        ),
    ] = "mean"
    gray: Annotated[
        bool, typer.Option("--gray", help="Admit only Gray codes; reaches 32 points.")
    ] = False


@with_groups
def best(
    source: Source,
    noise: NoiseOptions,
    rules: Rules,
    *,
    thresholds: Thresholds = None,
    top: Annotated[int, whole("Show the K best that differ in BER or GMI.", "K")] = 1,
    save: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the levels with the winner's labels."),
    ] = None,
    form: Format,
) -> None:
    """Find the best labeling of a link.

    It takes up to 16 points, or up to 32 if it keeps to Gray codes.

    The search is exhaustive, so the winner is proven best. Give one of --snr, --ebn0, --n0 and
    --sigma; a file with a sigma for each point needs none. Over several SNRs, the changes of winner
    between them are located.

    A gain is the factor by which the error rate is lower than the other labeling's, or the bits by
    which the generalised mutual information (GMI) is higher.

    \b
    Examples:
      pamatlas best 8 --snr -10:10:2
      pamatlas best 256-QAM --snr 10 --objective gmi --top 3
      pamatlas best cell.csv --thresholds optimal --gray --objective worst-bit --save coded.csv
    """
    sweep, subject = noise.sweep(), source.open()
    subject.require_noise(sweep)
    link = subject.link(sweep, thresholds=subject.thresholds(thresholds))
    if save is not None:
        _check_saving(save, subject, sweep)
    from pamatlas.channel.design.report import best_report

    with showing_progress() as progress:
        report = best_report(
            link,
            subject.levels.labeling,
            objective=rules.objective,
            gray=rules.gray,
            top=top,
            progress=progress,
        )
    subject.explain_noise(link, scaled=bool(sweep))
    if save is not None:
        _save(save, report, subject, scaled=bool(sweep))
    if form.as_json:
        print_json(report.records)
    elif form.as_csv:
        print_csv([_csv_row(record) for record in report.records])
    else:
        _print_ranking(report, link)
        _print_bits(report, link, subject)
        _print_labels(report, subject, saved=save is not None)
        _print_changes(report, link.M)
    explain_receiver(link, report.objective, subject)


def explain_receiver(link: "Link", objective: str, subject: Subject) -> None:
    """Say where the thresholds matter less, or more, than a user may think."""
    if objective == "gmi":
        if link.thresholds is not None:
            note("the GMI is that of exact L-values: thresholds change the BER, not the winner")
    elif link.unequal_sigmas and link.thresholds is None:
        used = "assume one sigma" if link.shaped else "are the midpoints"
        subject.note(
            f"the sigmas differ, but the thresholds {used}. With --thresholds optimal another "
            "labeling may win"
        )


def _check_saving(file: str, subject: Subject, sweep: Sweep | None) -> None:
    from pamatlas.files.writing import check_levels_file

    path = check_levels_file(file)
    if sweep and len(sweep.values) > 1:
        raise RequestError(
            f"--save writes the winner at one level of noise, not {len(sweep.values)}"
        )
    if subject.file and path.exists() and path.samefile(user_path("the file", subject.file)):
        raise RequestError(f"--save {file} would overwrite the file that is read: choose another")


def _save(file: str, report: "BestReport", subject: Subject, *, scaled: bool) -> None:
    from pamatlas.files.writing import write_levels

    levels, labeling = subject.levels, report.replacement
    write_levels(file, replace(levels, labeling=labeling, thresholds=report.thresholds))
    remarks = [f"The winner is in {file}."]
    if levels.labeling:
        kept = levels.labeling.labels[0] == labeling.labels[0]
        remarks.append(
            f"The lowest level keeps its label {labeling.labels[0]:0{labeling.m}b}."
            if kept
            else "The lowest level has a new label: with its old one, tied points would err more."
        )
    if not report.same_rates:
        remarks.append("Since points tie, the saved bits have other error rates than those shown.")
    if report.thresholds and scaled:
        remarks.append("The thresholds are saved as numbers, but the option for the noise is not.")
    if subject.qam:
        remarks.append("The file holds one axis: read it with --qam.")
    note(" ".join(remarks))


def _csv_row(record: "Record") -> "Record":
    row = {key: record[key] for key in (*TITLES, "rank", "gmi", "ber") if key in record}
    row |= {f"bit{j}": rate for j, rate in enumerate(record["bit_ber"], start=1)}
    row |= {f"transitions{j}": n for j, n in enumerate(record["transitions"], start=1)}
    row |= {
        "patterns": ",".join(map(str, record["patterns"])),
        "labels": ",".join(record["labels"]),
    }
    return row | {key: record[key] for key in ("name", "tied", *_GAINS) if key in record}


def _title(patterns: tuple[int, ...], M: int) -> str:
    from pamatlas.enumerate.labeling import Labeling, short_form

    return short_form(Labeling.from_patterns(patterns, M))


def _first_cells(record: "Record", link: "Link") -> list[tuple[str, str]]:
    rank = f"{record['rank']}{'*' if record['tied'] else ''}"
    return [*noise_cells(record, link.stated[0]), ("rank", rank)]


def _print_ranking(report: "BestReport", link: "Link") -> None:
    rows, unit = [], " (bit)" if report.objective == "gmi" else ""
    for record in report.records:
        row = [*_first_cells(record, link), ("patterns", _title(record["patterns"], link.M))]
        if report.objective == "gmi":
            row.append(("GMI (bit)", f"{record['gmi']:.9f}"))
        row.append(("BER", rate_text(record["ber"])))
        if report.objective == "worst-bit":
            row.append(("worst bit", rate_text(max(record["bit_ber"]))))
        gains = ((title, record[key]) for key, title in _GAINS.items() if key in record)
        rows.append(
            row + [(title + unit, f"{x:.3e}" if unit else f"{x:.6f}") for title, x in gains]
        )
    print_cells(rows)
    if any(record["tied"] for record in report.records):
        print("* tied within rounding with other labelings")


def _print_bits(report: "BestReport", link: "Link", subject: Subject) -> None:
    """Print the bits of one axis: those of the other are the same."""
    names, rows = subject.axis_bit_names(report.replacement), []
    for record in report.records:
        transitions = "-".join(map(str, record["transitions"][: len(names)]))
        rates = zip(names, map(rate_text, record["bit_ber"]), strict=False)
        cells = [(f"BER of {name}", rate) for name, rate in rates]
        rows.append([*_first_cells(record, link), ("transitions", transitions), *cells])
    print()
    print_cells(rows)


def _print_labels(report: "BestReport", subject: Subject, *, saved: bool) -> None:
    """Print each labeling once, with a column for each point."""
    from pamatlas.enumerate.labeling import bit_strings

    levels = subject.levels
    tables = {_title(record["patterns"], subject.M): record["labels"] for record in report.records}
    if saved and levels.labeling:
        tables["as saved"] = bit_strings(report.replacement)
    if levels.labeling:
        tables["the file's"] = bit_strings(levels.labeling)
    print()
    header = ["labels at level", *(f"{point:.4g}" for point in levels.constellation.points)]
    print_table(header, [(title, *labels) for title, labels in tables.items()], left=1)


def _print_changes(report: "BestReport", M: int) -> None:
    if report.changes:
        print("\nThe winner changes at")
        rows = [
            (f"{change['snr_db']:.4f}", _title(change["below"], M), _title(change["above"], M))
            for change in report.changes
        ]
        print_table((TITLES["snr_db"], "from", "to"), rows)
    elif len({record["snr_db"] for record in report.records}) > 1:
        print("\nOne labeling is best at all of these SNRs.")
