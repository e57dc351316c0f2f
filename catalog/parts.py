"""Writing one part."""

import uuid
from pathlib import Path

from pamatlas.catalog.plan import Unit
from pamatlas.catalog.store.manifest import Catalog, Part, part_file, receipt_file
from pamatlas.catalog.store.parquet import write_rows
from pamatlas.catalog.store.storage import publish, sha256, write_json


def ensure_part(catalog: Catalog, staging: Path, unit: Unit) -> Part:
    """Write a unit's part and then its receipt, unless a sound part with a receipt is there.

    It may run twice, even at the same time: both runs write the same rows under names of their
    own, and rename.
    """
    if part := sound_part(catalog, unit):
        return part
    try:
        return _write_part(catalog, staging / uuid.uuid4().hex, unit)
    except FileNotFoundError:
        # Where locks do not reach across machines, a build that has finished the catalog takes
        # this one for dead, and sweeps its staging folder away.
        if part := sound_part(catalog, unit):
            return part
        raise


def sound_part(catalog: Catalog, unit: Unit) -> Part | None:
    """Return a unit's part, if it is there with the recorded hash."""
    return catalog.sound_part(unit.table, unit.part)


def _write_part(catalog: Catalog, draft: Path, unit: Unit) -> Part:
    table = unit.table
    count, totals = write_rows(catalog.request, unit, draft)
    part = Part(part_file(table, unit.part), count, sha256(draft), dict(totals))
    publish(draft, catalog.folder / part.file)
    write_json(catalog.receipt(part), catalog.folder / receipt_file(table, unit.part), draft)
    return part
