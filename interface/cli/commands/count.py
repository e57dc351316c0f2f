"""`pamatlas count`."""

from typing import Any

from pamatlas.catalog.request import LABELING_TABLES, PATTERN_TABLES, Shard, vector_name
from pamatlas.cli import options
from pamatlas.cli.output import note, print_json, print_table


def count(
    points: options.Size,
    table: options.Tables = None,
    min_a1: options.MinA1 = None,
    max_a1: options.MaxA1 = None,
    min_alpha1: options.MinAlpha1 = None,
    max_alpha1: options.MaxAlpha1 = None,
    workers: options.Workers = None,
    shard: options.ShardOption = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Count the rows of tables exactly, in all and by a_1 or alpha_1.

    It uses a closed form where there is one, and searches otherwise. Without --table it counts
    all four tables, but above M = 8 it leaves out alphas, which need a search. The counts of
    shards add up.

    \b
    Examples:
      pamatlas count 8
      pamatlas count 64 --table classes --json
      pamatlas count 16 --table alphas          (some minutes)
      pamatlas count 32 --max-alpha1 62         (the Gray codes)
    """
    from pamatlas.catalog import commands

    counts = commands.count(
        points,
        table,
        min_a1=min_a1,
        max_a1=max_a1,
        min_alpha1=min_alpha1,
        max_alpha1=max_alpha1,
        workers=workers,
        shard=shard,
        scheduler=scheduler,
    )
    if as_json:
        print_json(counts)
    else:
        _print_counts(counts)
    if (part := Shard.parse(shard)).N > 1:
        note(f"These are the counts of shard {part}; add those of all {part.N} shards.")
    if not table and "labelings" in counts and "alphas" not in counts and points <= 32:
        whole = "--table alphas (some minutes), or " if points <= 16 else ""
        note(f"Left out: alphas. Ask with {whole}--max-alpha1 {2 * points - 2} (the Gray codes).")


def _print_counts(counts: dict[str, dict[str, Any]]) -> None:
    if "alphas" in counts:
        counts = {"labelings": counts["alphas"]["pattern_sets"], **counts}
    families = [[t for t in family if t in counts] for family in (PATTERN_TABLES, LABELING_TABLES)]
    for k, tables in enumerate(filter(None, families)):
        entry = f"{vector_name(tables[0])}1"
        groups = [counts[table].get(f"by_{entry}", {}) for table in tables]
        rows = [[value, *(f"{group[value]:,}" for group in groups)] for value in groups[0]]
        rows.append(["total", *(f"{counts[table]['total']:,}" for table in tables)])
        if k:
            print()
        print_table([entry, *("pattern sets" if t == "labelings" else t for t in tables)], rows)
