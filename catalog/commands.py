"""`build`, `count` and `check`. The commands of the same names call these, and print the result."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pamatlas.arguments import truth_value, user_path
from pamatlas.catalog import build as builder
from pamatlas.catalog import count as counter
from pamatlas.catalog.request import Request, Shard, choice
from pamatlas.catalog.store.data_card import README, has_foreign_readme
from pamatlas.catalog.store.folder import clutter, strays
from pamatlas.catalog.store.manifest import Catalog, some
from pamatlas.errors import ON_COMMAND_LINE, RequestError
from pamatlas.progress import showing_progress


def build(
    M: int,
    table: str | Iterable[str] | None = None,
    *,
    min_a1: int | None = None,
    max_a1: int | None = None,
    min_alpha1: int | None = None,
    max_alpha1: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    workers: int | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Write a catalog: a folder of Parquet tables of the patterns and labelings of M-PAM.

    The same call resumes a build that was interrupted, and mends a damaged catalog. Progress goes
    to standard error, as a bar on a terminal or in a notebook. A finished catalog gets a README.md
    that explains it to a stranger, unless the folder has one of yours.

    Parameters
    ----------
    M : int
        The number of points, which is even. Labelings need a power of 2.
    table : str or list of str, optional
        Any of "patterns", "classes", "labelings" and "alphas". The default is all four up to
        M = 8, the first two up to M = 16, and "classes" above.
    min_a1, max_a1 : int, optional
        Bounds on a_1, which is twice the number of bit changes in a pattern.
    min_alpha1, max_alpha1 : int, optional
        Bounds on alpha_1, the sum of a_1 over the patterns of a labeling. With no `table`, they
        ask for "alphas", where pattern sets with the same error rate share one row.
    out : str or path, optional
        The folder. The default is "pam8" for M = 8, and so on.
    overwrite : bool, default False
        Whether to replace another catalog in that folder. Other files are never deleted.
    dry_run : bool, default False
        Whether only to estimate rows and disk, and write nothing.
    workers : int, optional
        The number of threads. The default is one for each core that there is memory for.
    shard : str, optional
        "K/N" does only share K of N, with K from 0 to N - 1.
    scheduler : str, optional
        The address of a Dask scheduler whose cluster is to do the work.

    Returns
    -------
    dict
        What ``pamatlas build --json`` prints: the "folder", whether the catalog is "finished",
        "notes" for the reader, and "tables", which gives each table's "contents" in words, its
        "rows" and "bytes", and how many "parts" of its "part_count" are there.

        After a dry run, "tables" gives each table's "contents", "rows" and "bytes", whether the
        rows are "exact", and otherwise the "qualifier" "about" or "at most". "refusal" says why
        the build would be refused, or is None, and "notes" names the tables left out.

    Raises
    ------
    RequestError
        If the request is malformed, past a limit, or does not fit the folder or its disk.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     catalog = build(8, out=folder)
    >>> catalog["finished"], catalog["tables"]["alphas"]["rows"]
    (True, 460)
    """
    request = builder.build_request(
        M, table, max_a1, max_alpha1, min_a1=min_a1, min_alpha1=min_alpha1
    )
    share = Shard.parse(shard)
    folder = user_path("the folder", f"pam{request.M}" if out is None else out)
    overwrite = truth_value("overwrite", overwrite)
    on_alpha1 = min_alpha1 is not None or max_alpha1 is not None
    dry_run = truth_value("dry_run", dry_run)
    with _as_printed():
        omissions = [] if table else [choice("alphas")] if on_alpha1 else builder.left_out(request)
        if dry_run:
            return _estimate(request, folder, share, overwrite) | {"notes": omissions}
    with showing_progress() as progress:
        catalog = builder.build(
            request,
            folder,
            overwrite=overwrite,
            shard=share,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    with _as_printed():
        unfinished = catalog.unfinished()
    if unfinished:
        notes = [f"This shard is done. The catalog in {folder} is {unfinished}."]
    else:
        notes = [f"The catalog in {folder} is complete."]
    if not unfinished and has_foreign_readme(folder):
        notes.append(f"{folder / README} is yours, so the catalog's own README was not written.")
    if others := strays(catalog):
        notes.append(f"Move {some(others, 3)} away: readers take any file there for a part.")
    return _summary(catalog, notes + omissions)


def count(
    M: int,
    table: str | Iterable[str] | None = None,
    *,
    min_a1: int | None = None,
    max_a1: int | None = None,
    min_alpha1: int | None = None,
    max_alpha1: int | None = None,
    workers: int | None = None,
    shard: str | None = None,
    scheduler: str | None = None,
) -> dict[str, dict[str, Any]]:
    """Count the patterns, classes, pattern sets or alphas of M-PAM exactly, storing nothing.

    It uses a closed form where there is one, and searches otherwise. Progress goes to standard
    error, as a bar on a terminal or in a notebook.

    Parameters
    ----------
    M : int
        The number of points, which is even and at most 1024. Labelings need a power of 2.
    table : str or list of str, optional
        Any of "patterns", "classes", "labelings" and "alphas". The default is all four up to
        M = 8, and above that the first three, which need no search.
    min_a1, max_a1 : int, optional
        Bounds on a_1, which is twice the number of bit changes in a pattern.
    min_alpha1, max_alpha1 : int, optional
        Bounds on alpha_1, the sum of a_1 over the patterns of a labeling. With no `table`, they
        ask for "alphas".
    workers : int, optional
        The number of threads. The default is one for each core that there is memory for.
    shard : str, optional
        "K/N" counts only share K of N, with K from 0 to N - 1. The counts of shards add up.
    scheduler : str, optional
        The address of a Dask scheduler whose cluster is to do the work.

    Returns
    -------
    dict
        What ``pamatlas count --json`` prints: for each table its "total", and its rows "by_a1" or
        "by_alpha1" where they are known. The keys of those two are text, as in all JSON.
        "alphas" also has the "pattern_sets" that the search went through.

    Raises
    ------
    RequestError
        If the request is malformed, or its search would be past the limit on work.

    Examples
    --------
    >>> count(16, max_alpha1=34)["alphas"]["by_alpha1"]
    {'30': 131, '32': 1481, '34': 19105}
    >>> count(64, "patterns")["patterns"]["total"]
    1832624140942590534
    """
    request = counter.count_request(
        M, table, max_a1, max_alpha1, min_a1=min_a1, min_alpha1=min_alpha1
    )
    share = Shard.parse(shard)
    with showing_progress() as progress:
        counts = counter.count(
            request, shard=share, workers=workers, scheduler=scheduler, progress=progress
        )
    return _with_text_keys(counts)


def check(folder: str | os.PathLike[str], *, workers: int | None = None) -> dict[str, Any]:
    """Verify a catalog, and name each file at fault.

    It checks hashes, columns, row counts, order and totals, and recomputes every vector from the
    stored patterns. Shards that were copied together are marked as finished if they are sound.
    Progress goes to standard error, as a bar on a terminal or in a notebook.

    Parameters
    ----------
    folder : str or path
        The folder that `build` wrote.
    workers : int, optional
        The number of threads. The default is one for each core that there is memory for.

    Returns
    -------
    dict
        What ``pamatlas check --json`` prints: "ok" if the catalog is complete and sound, its
        "faults" as sentences, "sound" if it has none but that it is unfinished, and the keys that
        `build` returns. A part that is missing or has the wrong hash does not count there.

    Raises
    ------
    RequestError
        If the folder is no catalog, or one of a newer format.
    CheckError
        If its manifest is lost or damaged, so that there is nothing to check against.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = build(4, out=folder)
    ...     verdict = check(folder)
    >>> verdict["ok"], verdict["faults"]
    (True, [])
    """
    path = user_path("the folder", folder)
    # The other two do not wait for this to load the compiler.
    from pamatlas.catalog.check import check as check_catalog

    with showing_progress() as progress, _as_printed():
        catalog, faults, sound = check_catalog(path, progress, workers)
    return {"ok": not faults, "sound": sound, "faults": faults, **_summary(catalog, [])}


@contextmanager
def _as_printed() -> Iterator[None]:
    """Word the sentences of a result as the command does, since it is what `--json` prints."""
    token = ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        ON_COMMAND_LINE.reset(token)


def _with_text_keys(document: dict[Any, Any]) -> dict[str, Any]:
    """Key the counts as JSON does, so that a result and a saved one serve the same code."""
    return {
        str(key): _with_text_keys(value) if isinstance(value, dict) else value
        for key, value in document.items()
    }


def _estimate(request: Request, folder: Path, shard: Shard, overwrite: bool) -> dict[str, Any]:
    # A refusal does not wait for this to load the compiler.
    from pamatlas.catalog.dry_run import estimate

    sizes = {table: estimate(request, table, shard) for table in request.tables}
    tables = {
        table: {
            "contents": request.contents(table),
            "rows": size.rows,
            "exact": not size.qualifier,
            "qualifier": size.qualifier,
            "bytes": size.disk,
        }
        for table, size in sizes.items()
    }
    try:
        builder.require_room(request, folder, shard, overwrite)
    except RequestError as refusal:
        return {"tables": tables, "refusal": str(refusal)}
    return {"tables": tables, "refusal": None}


def _summary(catalog: Catalog, notes: list[str]) -> dict[str, Any]:
    tables = {
        table: {
            "contents": catalog.request.contents(table),
            "rows": catalog.rows(table),
            "bytes": catalog.disk(table),
            "parts": len(catalog.parts_of(table)),
            "part_count": part_count,
        }
        for table, part_count in catalog.part_counts.items()
    }
    if hidden := clutter(catalog):
        notes = [*notes, f"Passed over as no part of the catalog: {some(hidden, 3)}."]
    finished = not catalog.missing()
    return {"folder": str(catalog.folder), "finished": finished, "tables": tables, "notes": notes}
