import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import naive
import pandas as pd
import pytest

import pamatlas
from pamatlas.cli import rows


def listed(values):
    return ",".join(map(str, values))


@pytest.mark.parametrize("table", ["patterns", "classes", "labelings", "alphas"])
def test_every_format_holds_the_table(run, monkeypatch, table):
    monkeypatch.setattr(rows, "_BLOCK", 16)
    expected = getattr(pamatlas, table)(8)
    cells = [list(map(str, row)) for row in expected.to_numpy().tolist()]
    text, csv, document, latex = (
        run("query", 8, "--table", table, *style).out
        for style in ([], ["--csv"], ["--json"], ["--latex"])
    )
    header, _, *lines = text.splitlines()
    assert [line.split() for line in (header, *lines)] == [list(expected), *cells]
    assert {len(line) for line in lines} == {len(header)}
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(csv)), expected, check_dtype=False)
    assert json.loads(document) == expected.to_dict("records")
    body = [line for line in latex.splitlines() if "&" in line and "_" not in line]
    assert [line.replace("$", "").removesuffix(r" \\").split(" & ") for line in body] == cells


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("8", lambda: pamatlas.classes(8)),
        ("8 --min-a1 6 --max-a1 8", lambda: pamatlas.classes(8).query("6 <= a1 <= 8")),
        ("8 --a 6,2,-3,1,1,1,0", lambda: pamatlas.classes(8).query("w == 27")),
        (
            "8 --a 6,2,−3,1,1,1,0 --table patterns",
            lambda: pamatlas.patterns(8).query("representative == 27"),
        ),
        ("8 --min-alpha1 34", lambda: pamatlas.alphas(8).query("alpha1 >= 34")),
        ("4 --alpha [8,-2,2]", lambda: pamatlas.labelings(4).query("alpha1 == 8")),
        ("8 --contains 11110000 --contains 60", lambda: pamatlas.labelings(8, contains=[15, 60])),
        ("16 --sample 3 --seed 5", lambda: pamatlas.sample(16, "labelings", 3, seed=5)),
        ("6 --sample 3", lambda: pamatlas.sample(6, "classes", 3)),
        ("8 --sample 3 --max-alpha1 20", lambda: pamatlas.sample(8, "labelings", 3, max_alpha1=20)),
    ],
)
def test_the_filters_choose_the_table_and_the_rows(run, words, expected):
    assert json.loads(run("query", *words.split(), "--json").out) == expected().to_dict("records")


@pytest.mark.parametrize("table", ["classes", "labelings"])
def test_every_format_holds_every_column(run, table):
    expected = pamatlas.annotate(getattr(pamatlas, table)(8)).head(9).iloc[:, ::-1]
    words = "query", 8, "--table", table, "--limit", 9, "--columns", listed(expected)
    records = expected.astype(object).where(expected.notna(), None).to_dict("records")
    assert json.loads(run(*words, "--json").out) == records
    read = pd.read_csv(io.StringIO(run(*words, "--csv").out), dtype={"bits": str})
    pd.testing.assert_frame_equal(read, expected, check_dtype=False)
    text = run(*words)
    header, _, *lines = text.out.splitlines()
    assert {(len(line), len(line.split())) for line in lines} == {(len(header), expected.shape[1])}
    assert text.err.startswith("9 rows, the best of every")


@pytest.mark.parametrize(
    ("words", "chosen", "other"),
    [
        ("query 8 --max-alpha1 14 --csv", "alphas", "labelings"),
        ("query 8 --contains 15", "labelings", "alphas"),
        ("query 8", "classes", "patterns"),
        ("build 8 --max-alpha1 14", "alphas", "labelings"),
        ("build 8 --max-alpha1 14 --dry-run", "alphas", "labelings"),
    ],
)
def test_a_table_that_was_not_named_is_said_with_its_sibling(run, words, chosen, other):
    assert re.search(
        f"Chose the table {chosen}, .*; --table {other} gives", run(*words.split()).err
    )
    assert "Chose" not in run(*words.split(), "--table", chosen).err


def test_a_class_of_many_points_has_every_digit_and_no_rank(run):
    w = naive.index([0, 0, 1, 0, 1, 1] * 20)
    outcome = run("query", 120, "--a", listed(naive.a(w, 120)), "--json")
    (row,) = json.loads(outcome.out)
    assert (row["w"], row["class_rank"], row["kind"]) == (w, None, "ARE")
    assert "class_rank is left open" in outcome.err


def test_no_match_is_no_failure(run):
    outcome = run("query", 4, "--a", "2,0,2", "--json")
    assert (outcome.status, json.loads(outcome.out)) == (0, [])
    assert outcome.err.startswith("0 rows")
    assert run("query", 4, "--alpha", "6,0,2", "--csv").out == "w1,w2,alpha1,alpha2,alpha3\n"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_without_any_package(run):
    requests = ["8 --table alphas", "6 --table patterns", "64 --sample 2", "4 --a 2,0,2"]
    requests += ["4 --table alphas --columns labels,name,self_mirror,a_phi", "4 --columns members"]
    parts = [run("query", *words.split(), "--latex").out for words in requests]
    parts += [f"${run('show', 16, item, '--latex').out}$" for item in ("NBC", 255)]
    body = "\n\n".join(parts)
    Path("rows.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "rows.tex"]
    compiled = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert compiled.returncode == 0, compiled.stdout
    assert r"Overfull \vbox" not in compiled.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("query 8 --a 1,2", "a of 8-PAM has 7 entries, not 2"),
        ("query 8 --alpha 14,x", "--alpha takes whole numbers, such as 6,4,-2, not 'x'"),
        ("query 8 --max-a1 4 --max-alpha1 20", "no table takes both filters"),
        ("query 8 --table classes --contains 15", "labelings and alphas, not classes"),
        ("query 4 --a 2,2,0 --min-a1 4", "contradict each other"),
        ("query 8 --contains 15,23", "no labeling contains these patterns"),
        ("query 6 --contains 7", "power of 2"),
        ("query 8 --csv --latex", "only one of"),
        ("query 8 --limit 0", "--limit must be at least 1"),
        ("query 8 --limit 1 --sample 1", "not both"),
        ("query 8 --columns w,gray", "unknown column of classes 'gray'.*members"),
        ("query 16 --table labelings", "--limit N gives the best rows, `count --by`"),
        ("query 8 --seed 1", "--seed belongs to --sample"),
        ("query 8 --table classes --table alphas", "--table once"),
        ("query 32 --table labelings", "--max-alpha1 62 would fit|no filter makes it fit"),
        ("query 64", r"--max-a1 \d+ would fit"),
        ("show 8", "either a pattern or labeling"),
        ("show 4 BRGC --labels 0,1,3,2", "either a pattern or labeling"),
        ("show 4 0,1,3,2", "use --labels"),
        ("show 4 BRGC --latex --json", "formula alone"),
    ],
)
def test_a_bad_request_gets_one_message(run, words, cause):
    outcome = run(*words.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert re.search(cause, outcome.err)
