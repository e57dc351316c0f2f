"""`pamatlas show`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pamatlas.catalog.request import check_points
from pamatlas.channel.spelling import is_pattern, parse_labeling, parse_labels, parse_pattern
from pamatlas.cli import options
from pamatlas.cli.noise import parse_values
from pamatlas.cli.output import print_fields, print_json, print_table
from pamatlas.errors import RequestError

if TYPE_CHECKING:
    from pamatlas.enumerate.labeling import Labeling


def show(
    points: options.Size,
    item: Annotated[
        str | None,
        typer.Argument(
            metavar="[ITEM]", help="A pattern, as an index or as bits; a name; or a pattern set."
        ),
    ] = None,
    labels: Annotated[
        str | None,
        typer.Option(
            metavar="L1,L2,…",
            help="In place of ITEM: each point's label from the lowest up, as bits or in decimal.",
        ),
    ] = None,
    snr: Annotated[
        str | None,
        typer.Option(metavar="DB", help="Add the BER at Es/N0 in dB: 10, 0,5,10 or 0:20:0.5."),
    ] = None,
    as_json: options.AsJson = False,
    latex: Annotated[
        bool, typer.Option("--latex", help="Print only the formula, for LaTeX's math mode.")
    ] = False,
) -> None:
    """Describe one pattern or labeling, with its BER formula.

    The names are BRGC or Gray (binary reflected Gray code), NBC or natural (natural binary code),
    FBC (folded binary code), BSGC (binary semi-Gray code) and AG (anti-Gray code).

    \b
    Examples:
      pamatlas show 8 216
      pamatlas show 8 11011000
      pamatlas show 8 BRGC --snr 0,10,20
      pamatlas show 8 15,60,102 --latex
      pamatlas show 8 --labels 111,110,100,000,010,011,001,101
    """
    M = check_points(points)
    snr_db = None if snr is None else parse_values(snr, "--snr")
    if latex and (as_json or snr is not None):
        raise RequestError("--latex prints the formula alone, so leave out --json and --snr")
    subject = _subject(item, labels, M)
    if latex:
        from pamatlas.enumerate.formulas import formula_latex

        print(formula_latex(subject, M))
        return
    from pamatlas.enumerate.describe import describe_labeling, describe_pattern

    if isinstance(subject, int):
        facts, print_facts = describe_pattern(subject, M), _print_pattern
    else:
        facts, print_facts = describe_labeling(subject), _print_labeling
    if snr_db is not None:
        from pamatlas.channel.constellation import Constellation
        from pamatlas.channel.measures.error_rates import ber, pattern_ber

        pam = Constellation.pam(M)
        if isinstance(subject, int):
            rates = pattern_ber(pam, subject, snr_db=snr_db)
        else:
            rates = ber(pam, subject, snr_db=snr_db)
        facts["ber"] = [{"snr_db": x, "ber": float(y)} for x, y in zip(snr_db, rates, strict=True)]
    if as_json:
        print_json(facts)
        return
    print_facts(facts)
    if snr_db is not None:
        from pamatlas.channel.measures.error_rates import rate_text

        print()
        rows = ([f"{row['snr_db']:g}", rate_text(row["ber"])] for row in facts["ber"])
        print_table(["Es/N0 (dB)", "BER"], rows)


def _subject(item: str | None, labels: str | None, M: int) -> "Labeling | int":
    if item is None and labels is not None:
        return parse_labels(labels, M)
    if item is None or labels is not None:
        raise RequestError("show needs either a pattern or labeling, such as BRGC, or --labels")
    return parse_pattern(item, M) if is_pattern(item) else parse_labeling(item, M)


def _rank(facts: dict[str, Any]) -> str:
    first, last = facts["rank_between"]
    return f"{first:,}" if first == last else f"between {first:,} and {last:,}"


def _print_pattern(facts: dict[str, Any]) -> None:
    print_fields(
        [
            ("pattern", f"{facts['w']} of {facts['M']}-PAM"),
            ("bits", facts["bits"]),
            ("class", facts["representative"]),
            ("members", _listed(facts["members"])),
            ("kind", facts["kind"]),
            ("rank", f"{_rank(facts)} of {facts['classes']:,} classes, best first"),
            ("a", _listed(facts["a"])),
            *_formula(facts),
        ]
    )


def _print_labeling(facts: dict[str, Any]) -> None:
    M = facts["M"]
    levels = zip(range(1, M + 1), range(1 - M, M, 2), facts["labels"], strict=True)
    print_table(["point", "level / d", "label"], levels)
    print()
    print_fields(
        [
            ("labeling", f"{facts['name'] or 'unnamed'}, of {M}-PAM"),
            ("patterns", _listed(facts["patterns"])),
            ("pattern set", _listed(facts["pattern_set"])),
            ("alpha", _listed(facts["alpha"])),
            ("A_φ", facts["a_phi"]),
            *_among_others(facts),
            ("group", f"{facts['group']} of {facts['groups']} at high SNR, by alpha_1"),
            *_formula(facts),
        ]
    )


def _among_others(facts: dict[str, Any]) -> Iterator[tuple[str, object]]:
    if sets := facts["multiplicity"]:
        others = f"{sets - 1 or 'no'} other pattern set{'s' * (sets > 2)}"
        yield "same BER", f"{others} (multiplicity {sets})"
    if facts["rank_between"]:
        among = f"of {facts['alphas']:,}" if facts["alphas"] else "among the"
        yield "place", f"{_rank(facts)} {among} alphas, best first"


def _formula(facts: dict[str, Any]) -> list[tuple[str, object]]:
    where = f"x = d sqrt(2 Es/N0) and d = sqrt(3/{facts['M'] ** 2 - 1})"
    return [("BER", facts["formula"]), ("", f"with {where}")]


def _listed(values: list[int]) -> str:
    return ", ".join(map(str, values))
