import json
import math
import re
import shutil

import pyarrow.parquet as pq
import pytest

import pamatlas
from pamatlas.catalog.request import TABLES


def readme(folder):
    return (folder / "README.md").read_text("utf-8")


def block(folder, language):
    return re.search(f"```{language}\n(.*?)```", readme(folder), re.DOTALL)[1]


def test_its_lines_read_the_catalog_and_its_command_rebuilds_it(run, tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "pam8"
    pamatlas.build(8, ["classes", "alphas"], min_a1=5, max_alpha1=21, out=first)
    assert run(*block(first, "sh").split()[1:]).status == 0
    for name in "manifest.json", "README.md":
        assert (first / name).read_bytes() == (second / name).read_bytes()
    monkeypatch.chdir(first)
    exec(block(first, "python"), read := {})
    assert len(read["alphas"]) == len(pamatlas.alphas(8, max_alpha1=20))


def test_its_formula_gives_the_ber(pam8):
    scale, pattern, labeling = (
        int(re.search(before + r" / (\d+)", readme(pam8))[1])
        for before in (r"x = √\(6 \(Es/N0\)", "a pattern .*", "a labeling = .*")
    )
    tails = [math.erfc((2 * n - 1) * math.sqrt(6 * 10 / scale / 2)) / 2 for n in range(1, 8)]
    a, alpha = (table(8).iloc[0, -7:] for table in (pamatlas.classes, pamatlas.alphas))
    assert a @ tails / pattern == pytest.approx(pamatlas.pattern_ber(8, 15, snr_db=10))
    assert alpha @ tails / labeling == pytest.approx(pamatlas.ber(8, "BRGC", snr_db=10))


@pytest.mark.parametrize("table", TABLES)
def test_each_part_carries_the_request_and_the_meaning_of_each_column(pam8, table):
    fields = pq.read_schema(pam8 / table / "part-00000.parquet")
    about = json.loads(fields.metadata[b"pamatlas"])
    assert about["request"] == json.loads((pam8 / "manifest.json").read_bytes())["request"]
    assert (about["table"], list(about["columns"])) == (table, fields.names)
    assert all(meaning in readme(pam8) for meaning in about["columns"].values())


@pytest.mark.parametrize("mine", ["written", "edited", "empty", "a link", "a folder"])
def test_a_readme_of_someone_elses_is_never_replaced(pam8, mine):
    path, text = pam8 / "README.md", {"edited": "Mine.\n" + readme(pam8), "empty": ""}
    path.unlink()
    if mine == "a link":
        path.symlink_to("nowhere")
    elif mine == "a folder":
        path.mkdir()
    else:
        path.write_text(text.get(mine, "Mine.\n"), "utf-8")
    before = path.lstat()
    for M in 8, 4:
        notes = pamatlas.build(M, out=pam8, overwrite=True)["notes"]
        assert any("README.md is yours" in note for note in notes)
    assert (path.lstat().st_ino, path.lstat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_ours_describes_only_a_finished_catalog(small_parts, pam8, tmp_path):
    pamatlas.build(12, out=pam8, overwrite=True, shard="0/2")
    assert not (pam8 / "README.md").exists()
    pamatlas.build(12, out=tmp_path / "other", shard="1/2")
    shutil.copytree(tmp_path / "other", pam8, dirs_exist_ok=True)
    assert pamatlas.check(pam8)["ok"]
    assert "every class of 12-PAM, in 252 rows" in readme(pam8)
