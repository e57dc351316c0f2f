import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pamatlas
from pamatlas import check
from pamatlas.catalog.store.manifest import sha256


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_bytes())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def forge(folder, table, change, part=0, schema=None):
    """Change a part's rows and make the manifest agree, so that only the mathematics can tell."""
    path = folder / table / f"part-{part:05d}.parquet"
    old = pq.read_table(path)
    rows = change(old.to_pandas())
    pq.write_table(pa.Table.from_pandas(rows, schema or old.schema, preserve_index=False), path)

    def record(manifest):
        entry = manifest["tables"][table]
        entry["parts"][part] |= {"rows": len(rows), "sha256": sha256(path)}
        entry["rows"] += len(rows) - len(old)

    edit_manifest(folder, record)


def put(row, **values):
    def change(frame):
        for name, value in values.items():
            frame.loc[row, name] = value
        return frame

    return change


def test_sound_catalogs_pass(small_parts, build):
    for k, catalog in enumerate([(8,), (2,), (10,)]):
        assert check(build(*catalog, out=str(k)).folder)["faults"] == []
    assert check(build(16, "labelings", "alphas", max_alpha1=32).folder)["faults"] == []


@pytest.mark.parametrize(
    ("table", "change", "cause"),
    [
        ("classes", put(4, a3=9), "row 5 has the wrong a3"),
        ("classes", put(4, w=31), "row 5 has an unbalanced pattern"),
        ("classes", put(4, w=71), "row 5 is not its class's representative"),
        ("classes", put(4, w=-29), "row 5 has a pattern out of range"),
        ("classes", put(4, kind="odd"), "row 5 has the wrong kind"),
        ("classes", put(4, class_size=2), "row 5 has the wrong class_size"),
        ("classes", put(4, class_rank=9), "row 5 has the wrong class_rank"),
        ("classes", lambda t: t.assign(class_rank=t.class_rank - 1), "does not count on from 1"),
        ("classes", lambda t: t[:-1], "found 0 patterns with a1 = 14, but there are 2"),
        ("patterns", put(0, representative=240), "row 1 has the wrong representative"),
        ("patterns", lambda t: t[::-1], "row 2 is out of order"),
        ("labelings", put(0, w2=51, w3=60), "row 1 has patterns that form no labeling"),
        ("labelings", put(0, w1=60, w2=15), "row 1 has patterns that do not ascend"),
        ("labelings", lambda t: t.iloc[[0, *range(839)]], "row 2 is out of order"),
        ("alphas", put(0, multiplicity=2), "found 4 pattern sets with alpha1 = 14"),
        ("alphas", put(0, multiplicity=0), "row 1 has a multiplicity below 1"),
        ("alphas", put(7, alpha7=5), "row 8 has the wrong alpha7"),
        ("alphas", lambda t: t[:0], "found 0 pattern sets"),
    ],
)
def test_forged_rows_are_named(pam8, table, change, cause):
    forge(pam8, table, change)
    (fault,) = check(pam8)["faults"]
    assert fault.startswith(f"{table}/part-00000.parquet")
    assert cause in fault


def test_a_witness_that_is_not_the_smallest(pam8):
    larger = pamatlas.labelings(8).groupby([f"alpha{n}" for n in range(1, 8)]).last()
    forge(pam8, "alphas", lambda t: t.assign(**larger.reset_index(drop=True)))
    assert "is not the smallest witness" in check(pam8)["faults"][0]


def test_other_columns(pam8):
    forge(pam8, "alphas", lambda t: t[["w1"]], schema=pa.schema({"w1": pa.int64()}))
    assert "columns or their types" in check(pam8)["faults"][0]


def test_rows_beyond_the_filter(build):
    folder = build(8, "classes", max_a1=6).folder
    forge(folder, "classes", lambda _: pamatlas.classes(8))
    assert "row 10 is beyond the filter" in check(folder)["faults"][0]


@pytest.mark.parametrize(("table", "cause"), [("alphas", "overlaps"), ("patterns", "out of order")])
def test_a_part_that_repeats_another(small_parts, build, table, cause):
    folder = build(8 if table == "alphas" else 10, table).folder
    forge(
        folder, table, lambda _: pq.read_table(folder / table / "part-00000.parquet").to_pandas(), 1
    )
    assert cause in check(folder)["faults"][0]


@pytest.mark.parametrize("cause", ["is damaged", "is missing"])
def test_damage_is_named_refused_and_mended(pam8, build, cause):
    path = pam8 / "alphas/part-00000.parquet"
    sound = path.read_bytes()
    path.write_bytes(sound[:99] + bytes([sound[99] ^ 1]) + sound[100:])
    if cause == "is missing":
        path.unlink()
    (fault,) = check(pam8)["faults"]
    assert fault.startswith(f"alphas/part-00000.parquet {cause}")
    with pytest.raises(pamatlas.CheckError, match=f"alphas/part-00000.parquet {cause}"):
        pamatlas.load(pam8, "alphas")
    build(8, out="pam8")
    assert path.read_bytes() == sound


def test_a_stray_file_is_named(pam8):
    (pam8 / "alphas/notes.txt").write_text("mine")
    assert check(pam8)["faults"] == ["alphas/notes.txt is no part of the catalog"]
    assert len(pamatlas.load(pam8, "alphas")) == 460


def test_a_wrong_row_count(pam8):
    def miscount(manifest):
        manifest["tables"]["alphas"]["rows"] = manifest["tables"]["alphas"]["parts"][0]["rows"] = (
            461
        )

    edit_manifest(pam8, miscount)
    assert "460 rows, but 461 are recorded" in check(pam8)["faults"][0]


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        (lambda m: m.update(format_version=3), pamatlas.RequestError, "newer format 3"),
        (lambda m: m.pop("format"), pamatlas.RequestError, "not written by pamatlas"),
        (lambda m: m.pop("tables"), pamatlas.CheckError, "is damaged"),
        (lambda m: m["request"].update(M=7), pamatlas.CheckError, "is damaged"),
        (lambda m: m["tables"]["alphas"].update(rows=1), pamatlas.CheckError, "is damaged"),
        (lambda m: m["tables"]["alphas"].update(parts=[]), pamatlas.CheckError, "is damaged"),
        (
            lambda m: m["tables"]["alphas"]["parts"][0].update(file="../elsewhere"),
            pamatlas.CheckError,
            "is damaged",
        ),
    ],
)
def test_bad_manifests(pam8, change, error, cause):
    edit_manifest(pam8, change)
    for read in check, lambda folder: pamatlas.load(folder, "alphas"):
        with pytest.raises(error, match=f"manifest.json .*{cause}"):
            read(pam8)
