import re
from pathlib import Path

import pytest

from pamatlas.theorems.printed_tables import TABLE_I, TABLE_II

PRINTED = {
    "table1": [
        [*map(int, f"{members[0]:0{M}b}"), *members, *a]
        for M, rows in TABLE_I.items()
        for members, a in rows
    ],
    "table2": [[M, *ws, *alpha] for M, rows in TABLE_II.items() for _, ws, alpha in rows],
}


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def numbers(text):
    """List the numbers in each line that holds a vector."""
    rows = [line for line in text.splitlines() if re.search(r"\[[-\d]", line)]
    return [list(map(int, re.findall(r"-?\d+", row))) for row in rows]


@pytest.mark.parametrize("table", PRINTED)
@pytest.mark.parametrize("flags", [[], ["--latex"]])
def test_a_table_is_printed_as_in_the_paper(run, table, flags):
    outcome = run("paper", table, *flags)
    assert (outcome.status, numbers(outcome.out)) == (0, PRINTED[table])
    assert not names(".")


def test_the_names_and_the_bold_representatives(run):
    shown = re.findall(r"^[48] +(\w+)", run("paper", "Table2").out, re.MULTILINE)
    assert shown == [name for rows in TABLE_II.values() for name, *_ in rows]
    bold = re.findall(r"\\mathbf\{(\d+)\}", run("paper", "table1", "--latex").out)
    assert bold == [str(members[0]) for rows in TABLE_I.values() for members, _ in rows]


def test_the_folder_for_latex_holds_all_that_its_document_needs(run):
    assert run("paper", "--latex").status == 0
    folder = Path("pamatlas-paper")
    document = (folder / "all.tex").read_text()
    tables = [f"{name}.tex" for name in re.findall(r"\\input\{(\w+)", document)]
    figures = [f"{name}.pdf" for name in re.findall(r"\\includegraphics.*\{(\w+)", document)]
    assert names(folder) == ["all.tex", *figures, *tables]
    assert len(figures) == 5
    assert all((folder / name).read_bytes().startswith(b"%PDF") for name in figures)


def test_one_table_goes_into_a_folder_that_is_made(run):
    outcome = run("paper", "table2", "--out", "a/b")
    assert (outcome.status, outcome.out, names("a/b")) == (0, "", ["table2.txt"])
    assert Path("a/b/table2.txt").read_text() == run("paper", "table2").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["table3"], "from table1, table2"),
        (["--out", "taken"], "the folder taken cannot be made"),
        (["--out", ""], "is empty"),
    ],
)
def test_refusals(run, words, cause):
    Path("taken").write_text("mine")
    outcome = run("paper", *words)
    assert outcome.status == 2 and cause in outcome.err
    assert names(".") == ["taken"] and Path("taken").read_text() == "mine"
