"""The end of a build: a catalog is marked finished only if every part on disk has its hash."""

from functools import partial

from pamatlas.catalog import row_totals
from pamatlas.catalog.parts import sound_part
from pamatlas.catalog.plan import Unit
from pamatlas.catalog.run import runner
from pamatlas.catalog.store.folder import manifest_lock, record
from pamatlas.catalog.store.manifest import Catalog, Part, receipts_in
from pamatlas.errors import CheckError
from pamatlas.progress import Progress


def conclude(
    catalog: Catalog,
    own: dict[tuple[str, int], Part],
    others: list[Unit],
    workers: int | None,
    progress: Progress,
) -> None:
    """Leave in `catalog` the parts that are there, and seal it if all are there and sound.

    This build has just written or hashed its `own` parts. Those of the `others`, which belong to
    other shards, are hashed only when none is missing: as a rule, by the last shard to end.
    """
    catalog.read_receipts()
    catalog.parts |= own
    if catalog.missing():
        return
    with runner.start(workers) as pool:
        found = runner.run(pool, partial(sound_part, catalog), others, "other shards", progress)
    with manifest_lock(catalog.folder):
        # Another shard may have mended a part since. Whichever comes here last sees them all.
        for unit, part in zip(others, found, strict=True):
            if sound := part or sound_part(catalog, unit):
                catalog.parts[unit.table, unit.part] = sound
            else:
                del catalog.parts[unit.table, unit.part]
        _record(catalog)


def _record(catalog: Catalog) -> None:
    if not catalog.missing():
        # A catalog that was sealed has been through this, and may have lost its receipts since.
        for table in () if catalog.sealed else catalog.request.tables:
            if fault := row_totals.mismatch(catalog.request, table, catalog.totals(table)):
                path = catalog.folder / table
                raise CheckError(f"{path} is wrong, and not marked complete: {fault}")
        record(catalog)
    # An unfinished manifest lists no parts, so it must not replace their only record.
    elif catalog.sealed and catalog.parts.keys() <= receipts_in(catalog.folder).keys():
        record(catalog)
