"""Large catalogs: all alphas of 16-PAM, the memory of a worker, and the estimates of dry runs."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

from alphas import timed_build
from measure import main, pamatlas, recorded, report

from pamatlas.catalog.request import Request, Shard
from pamatlas.catalog.sizing import size


def whole_table_of_16(shard="200/500"):
    """Build and check a shard, and scale up by the rows of the whole."""
    table, usage = timed_build(f"build 16 --table alphas --shard {shard}")
    # Shard N − 1 of a huge N is empty: it costs only the planning that every run repeats.
    planning = pamatlas("build 16 --table alphas --shard 99999/100000 --out empty").core_seconds
    checked = pamatlas("check pam16 --json", status=1)
    assert json.loads(checked.output)["sound"]
    scale = recorded("alphas-16.json")["alphas"]["total"] / table["rows"]
    work, disk = usage.core_seconds - planning, scale * table["bytes"]
    estimate = size(Request.of(16, "alphas"), "alphas", Shard()).disk
    report("planning, in each run", planning, "core-s")
    report("the whole, extrapolated: disk", disk / 1e9, "GB")
    report("the whole: the dry run over that", estimate / disk, "x")
    report("the whole, extrapolated: building", scale * work / 3600, "core-h")
    report("the whole, extrapolated: checking", scale * checked.core_seconds / 3600, "core-h")


def two_at_a_time(work, requests):
    """Yield each request with the result of some work on it, in a folder of its own."""

    def done(words):
        folder = words.replace(" ", "").replace("/", "of")
        result = work(f"build {words} --workers 1 --out {folder} --json")
        shutil.rmtree(folder)
        return words, result

    with ThreadPoolExecutor(2) as pool:
        yield from pool.map(done, requests)


def largest_units():
    """With more shards than parts, shard 0 is the largest part alone."""
    requests = [
        "16 --table labelings",
        "16 --table alphas",
        "32 --table labelings --max-alpha1 64",
        "32 --table patterns",
        "32 --table classes",
        "64 --max-a1 16",
    ]
    for words, usage in two_at_a_time(pamatlas, [f"{r} --shard 0/100000" for r in requests]):
        report(f"{words}: peak memory", usage.gibibytes, "GiB")


def dry_runs():
    def ratio(words):
        results = (json.loads(pamatlas(words + how).output) for how in (" --dry-run", ""))
        estimated, built = (sum(t["bytes"] for t in r["tables"].values()) for r in results)
        return estimated / built

    requests = [
        "26 --table patterns",
        "30 --table patterns --max-a1 16",
        "26 --table classes",
        "56 --min-a1 100",
        "16 --max-alpha1 40",
        "16 --table labelings --min-alpha1 92",
        "32 --max-alpha1 62 --shard 1/10",
    ]
    for words, found in two_at_a_time(ratio, requests):
        report(f"{words}: the dry run over the disk", found, "x")


if __name__ == "__main__":
    main(whole_table_of_16, largest_units, dry_runs)
