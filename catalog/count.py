"""Counting the rows of tables: in closed form where there is one, else by the search."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

from pamatlas.arguments import check_size
from pamatlas.catalog import sizing
from pamatlas.catalog.request import LABELING_TABLES, TABLES, Request, Shard, vector_name
from pamatlas.catalog.run import runner
from pamatlas.catalog.run.runner import Runner
from pamatlas.enumerate.pattern_sets.path_counts import MAX_EXACT, pattern_sets_by_alpha1
from pamatlas.errors import CheckError
from pamatlas.progress import Progress, silent
from pamatlas.symmetry import counts


def count_request(
    M: int,
    tables: Iterable[str] | None,
    max_a1: int | None,
    max_alpha1: int | None,
    **lower_bounds: int | None,
) -> Request:
    """Check what a count asks for. With no table named, it gets those that need no long search."""
    usual = [table for table in TABLES if table != "alphas" or check_size(M) <= 8]
    return Request.of(M, tables, max_a1, max_alpha1, usual=usual, **lower_bounds)


def count(
    request: Request,
    *,
    shard: Shard,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> dict[str, dict[str, Any]]:
    """Return each table's total, and its rows by a_1 or alpha_1.

    A shard counts the same labelings and alphas that it would build. Of a closed form it takes
    some values of a_1.
    """
    searched = [table for table in request.tables if _needs_search(request, table, shard)]
    for table in searched:
        sizing.require_work(request, table)
    with runner.start(workers, scheduler) as pool:
        found = _search(request, shard, pool, progress) if searched else {}
    entries = {
        table: found[table] if table in searched else _closed_form(request, table, shard)
        for table in request.tables
    }
    if "labelings" in entries and not request.is_filtered("labelings"):
        entries["labelings"] = entries["labelings"] | _under_mirroring(request.M, shard)
    return entries


def _under_mirroring(M: int, shard: Shard) -> dict[str, int]:
    """Count the sets that are their own mirror image, and mirror classes, in the first shard."""
    found = {
        "self_mirror": counts.self_mirror_count(M),
        "mirror_classes": counts.mirror_class_count(M),
    }
    return found if shard.K == 0 else dict.fromkeys(found, 0)


def _needs_search(request: Request, table: str, shard: Shard) -> bool:
    if table == "labelings":
        return shard.N > 1 if request.M <= MAX_EXACT else request.is_filtered(table)
    return table == "alphas"


def _closed_form(request: Request, table: str, shard: Shard) -> dict[str, Any]:
    M = request.M
    if table not in LABELING_TABLES:
        by_a1 = counts.patterns_by_a1 if table == "patterns" else counts.classes_by_a1
        groups = by_a1(M, request.max_a1, request.min_a1)
        own = shard.share(list(groups), list(groups.values()))
        return _entry(table, {a1: n if a1 in own else 0 for a1, n in groups.items()})
    if M > MAX_EXACT:
        return {"total": counts.pattern_set_count(M) if shard.K == 0 else 0}
    known = pattern_sets_by_alpha1(M)
    return _entry(table, {alpha1: known[alpha1] for alpha1 in request.leading_values(table)})


def _search(
    request: Request, shard: Shard, pool: Runner, progress: Progress
) -> dict[str, dict[str, Any]]:
    # Closed forms and refusals do not wait for these to load the compiler.
    from pamatlas.catalog import totals
    from pamatlas.catalog.plan import labeling_spans
    from pamatlas.enumerate.pattern_sets.listing import count_alphas

    every = labeling_spans(request)
    spans = shard.share(every, [span.size for span in every])
    work = partial(count_alphas, request.M, request.max_alpha1, min_alpha1=request.min_alpha1)
    zeros = dict.fromkeys(request.leading_values("alphas"), 0)
    alphas, pattern_sets = Counter(zeros), Counter(zeros)
    for distinct, visited in runner.run(pool, work, spans, "alphas", progress):
        alphas.update(distinct)
        pattern_sets.update(visited)
    fault = totals.mismatch(request, "alphas", totals.pattern_set_totals(pattern_sets))
    if fault and shard.N == 1:
        raise CheckError(f"the search went wrong, so its counts are withheld: it {fault}")
    visited_entry = _entry("labelings", dict(pattern_sets))
    return {
        "labelings": visited_entry,
        "alphas": _entry("alphas", dict(alphas)) | {"pattern_sets": visited_entry},
    }


def _entry(table: str, rows: dict[int, int]) -> dict[str, Any]:
    return {"total": sum(rows.values()), f"by_{vector_name(table)}1": rows}
