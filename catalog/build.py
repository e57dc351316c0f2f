"""Building a catalog, or a shard of one."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from pamatlas.arguments import check_size, has_labelings
from pamatlas.catalog import sizing
from pamatlas.catalog.request import LABELING_TABLES, PATTERN_TABLES, TABLES, Request, Shard
from pamatlas.catalog.run import runner
from pamatlas.catalog.store.folder import claim, inspect, manifest_lock, record, staging_folder
from pamatlas.catalog.store.manifest import Catalog, Part, part_file, receipts_in
from pamatlas.errors import CheckError, option
from pamatlas.progress import Progress, silent

# Fewer pattern sets than this are cut into parts of less than a million.
_IN_SMALL_PARTS = 10**9


def build_request(
    M: int,
    tables: Iterable[str] | None,
    max_a1: int | None,
    max_alpha1: int | None,
    **lower_bounds: int | None,
) -> Request:
    """Check what a build asks for. With no table named, it gets those that are small."""
    M = check_size(M)
    usual = TABLES if M <= 8 else PATTERN_TABLES if M <= 16 else ("classes",)
    request = Request.of(M, tables, max_a1, max_alpha1, usual=usual, **lower_bounds)
    for table in request.tables:
        sizing.check_limits(request, table)
    return request


def left_out(request: Request) -> list[str]:
    """Say which tables a request that named none does not cover, and how to ask for them."""
    M, notes, hints = request.M, [], []
    omitted = [table for table in TABLES if table not in request.tables]
    if "patterns" in omitted and M <= sizing.LARGEST_M["patterns"]:
        hints.append(option("table", "patterns"))
    if not has_labelings(M):
        notes.append(f"Left out: labelings and alphas, since {M} is no power of 2.")
        omitted = [table for table in omitted if table in PATTERN_TABLES]
    elif "alphas" in omitted and M <= sizing.LARGEST_M["alphas"]:
        gray = option("table", "labelings"), option("max_alpha1", 2 * (M - 1))
        hints.append(f"{' '.join(gray)} (the Gray codes)")
    if omitted:
        how = f" Ask with {', or '.join(hints)}." if hints else ""
        notes.append(f"Left out as too large: {', '.join(omitted)}.{how}")
    return notes


def require_room(request: Request, folder: Path, shard: Shard, overwrite: bool) -> None:
    """Refuse a build that the folder or its disk cannot take. Writes nothing."""
    occupant = inspect(folder, request, overwrite)
    keys, same = occupant.parts(), occupant.is_for(request)
    if same and (known := occupant.catalog) and known.shards == shard.N:
        keys = [key for key in keys if known.owner(*key) in (None, shard.K)]
    paths = (folder / part_file(*key) for key in keys)
    there = [path.stat().st_size for path in paths if path.exists()]
    reusable = sum(there)
    if there and same:
        # The estimate may be too high, so finished parts count at their share of it.
        reusable = max(reusable, sizing.disk(request, shard) * len(there) // len(keys))
    sizing.require_disk(request, shard, folder, reusable)


def build(
    request: Request,
    folder: Path,
    *,
    overwrite: bool = False,
    shard: Shard,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Catalog:
    """Write the parts of a shard that are not there yet, and seal the catalog if it is whole."""
    require_room(request, folder, shard, overwrite)
    # A refusal does not wait for these to load the compiler.
    from pamatlas.catalog.plan import plan, plan_digest
    from pamatlas.catalog.store.parts import ensure_part

    written: dict[tuple[str, int], Part] = {}
    # Small parts spend much of their time waiting for the disk, which leaves cores to others.
    small = (
        t in LABELING_TABLES and sizing.items(request, t) < _IN_SMALL_PARTS for t in request.tables
    )
    with runner.start(workers, scheduler, spare=2 if all(small) else 0) as pool:
        units = {table: plan(request, table) for table in request.tables}
        digest = plan_digest(request, units)
        blank = Catalog(folder.absolute(), request, digest, {t: len(u) for t, u in units.items()})
        owners = {table: shard.deal([unit.size for unit in units[table]]) for table in units}
        catalog = replace(blank, folder=folder, shards=shard.N, owners=owners, parts={}, foreign={})
        with staging_folder(folder) as staging:
            pool.require_folder(staging)
            claim(catalog, overwrite)
            for table in request.tables:
                own = [unit for unit in units[table] if owners[table][unit.part] == shard.K]
                work = partial(ensure_part, blank, staging)
                parts = runner.run(pool, work, own, table, progress)
                written |= {(table, u.part): p for u, p in zip(own, parts, strict=True)}
    catalog.read_receipts()
    catalog.parts |= written
    if not catalog.missing():
        _seal(catalog, workers, progress)
    return catalog


def _seal(catalog: Catalog, workers: int | None, progress: Progress) -> None:
    """Leave in `catalog` the parts that are sound, and mark it as finished if that is all of them.

    The parts of other shards are hashed only here: as a rule, by the last shard to end.
    """
    unseen = {part.file: key for key, part in catalog.parts.items() if not part.stamp}

    def hashed(part: Part) -> Part:
        return catalog.sound_part(*unseen[part.file]) or part

    with runner.start(workers) as pool:
        parts = [catalog.parts[key] for key in unseen.values()]
        found = runner.run(pool, hashed, parts, "other shards", progress)
    catalog.parts |= zip(unseen.values(), found, strict=True)
    with manifest_lock(catalog.folder):
        # Another build may have mended or replaced a part since. Only those are hashed again.
        latest = {key: catalog.sound_part(*key) for key in catalog.planned()}
        catalog.parts = {key: part for key, part in latest.items() if part}
        _record(catalog)


def _record(catalog: Catalog) -> None:
    from pamatlas.catalog import totals

    if not catalog.missing():
        # A catalog that was sealed has been through this, and may have lost its receipts since.
        for table in () if catalog.sealed else catalog.request.tables:
            if fault := totals.mismatch(catalog.request, table, catalog.totals(table)):
                path = catalog.folder / table
                raise CheckError(f"{path} is wrong, and not marked complete: {fault}")
        record(catalog)
    # An unfinished manifest lists no parts, so it must not replace their only record.
    elif catalog.sealed and catalog.parts.keys() <= receipts_in(catalog.folder).keys():
        record(catalog)
