"""`pamatlas check`."""

from typing import Annotated

import typer

import pamatlas
from pamatlas.cli import options
from pamatlas.cli.commands.build import print_tables
from pamatlas.cli.output import note, print_json, printable


def check(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The catalog's folder.")],
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Verify a catalog, and name each file at fault.

    It checks hashes, columns, row counts, order and totals, and recomputes every vector from the
    stored patterns. Of an unfinished catalog it checks the parts that are there, and names the
    missing shards. It exits 1 unless the catalog is complete and sound.

    \b
    Example:
      pamatlas check pam8
    """
    verdict = pamatlas.check(folder, workers=workers)
    faults = verdict["faults"]
    if as_json:
        print_json(verdict)
    else:
        print_tables(verdict["tables"])
        print()
        for fault in faults:
            print(f"FAULT: {printable(fault)}")
        if not faults:
            print("OK: the catalog is complete and sound.")
        elif verdict["sound"]:
            print("The parts that are there are sound.")
    for line in verdict["notes"]:
        note(line)
    if faults:
        raise typer.Exit(1)
