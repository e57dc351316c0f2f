"""Scans, beside pyarrow reading the same rows from disk, and the best rows of huge tables."""

import sys
import time
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from measure import main, pamatlas, report, run_command

from pamatlas import build, scan


def processor_times(*functions):
    """Return the least processor time of each, over all threads. They take five turns."""
    times = {function: [] for function in functions}
    for function in functions * 5:
        start = time.process_time()
        function()
        times[function].append(time.process_time() - start)
    return [min(each) for each in times.values()]


def batches(part):
    """This is pyarrow's cheapest way: reading a table whole takes up to half as long again."""
    return pq.ParquetFile(part).iter_batches(use_threads=False)


def beside_reading(M, table, **filters):
    """Both stream all stored columns. pyarrow is spared the conversion to pandas."""
    rows = build(M, table, out="stored", **filters)["tables"][table]["rows"]
    parts = sorted(Path("stored", table).iterdir())
    reading, scanning, streaming = processor_times(
        lambda: [sum(map(len, batches(part))) for part in parts],
        lambda: sum(map(len, scan(M, table, **filters))),
        lambda: sum(map(len, pa.RecordBatchReader.from_stream(scan(M, table, **filters)))),
    )
    report(f"{table} of {M}-PAM: rows", rows / 1e6, "million")
    report("pyarrow, reading them", reading / rows * 1e9, "ns/row")
    report("scan, as DataFrames", scanning / rows * 1e9, "ns/row")
    report("ratio to that (the goal is 0.5)", scanning / reading, "x", at_most=1)
    report("the same for the scan's Arrow stream", streaming / reading, "x", at_most=1)


def classes_of_28():
    beside_reading(28, "classes")


def labelings_of_16():
    beside_reading(16, "labelings", max_alpha1=42)


def memory():
    """A scan of every column, which stops after some seconds and after four times as many."""
    code = """if True:
        import sys, time, pamatlas
        columns = list(pamatlas.annotate(pamatlas.labelings(16, max_alpha1=30)))
        end = None
        for _ in pamatlas.scan(16, "labelings", columns=columns):
            end = end or time.monotonic() + int(sys.argv[1])
            if time.monotonic() > end:
                break
    """
    for seconds in 3, 12:
        usage = run_command(sys.executable, "-c", code, seconds)
        report(f"all of 16-PAM for {seconds} s: peak memory", usage.gibibytes, "GiB")
    report("cores busy", usage.core_seconds / usage.seconds)


def best_rows():
    for words in [
        "16 --table labelings",
        "16 --table alphas --min-alpha1 64",
        "32 --table alphas",
        "64 --min-a1 64",
    ]:
        seconds = [pamatlas(f"query {words} --limit 1000").seconds for _ in range(2)][-1]
        report(f"query {words} --limit 1000", seconds, "s")


if __name__ == "__main__":
    main(classes_of_28, labelings_of_16, memory, best_rows)
