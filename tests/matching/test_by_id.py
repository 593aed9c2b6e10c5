import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from gmcm_core import read_replicates, read_table
from gmcm_core.measurement.bounds import bounds_of
from gmcm_core.project.joined import project_of
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from tests.text import Text, whole_numbers

GENES = [f"g{i}" for i in range(60)]


def study(seed, ids=GENES, name="gene"):
    rng = np.random.default_rng(seed)
    columns = {name: ids, "logFC": rng.normal(size=len(ids)), "pvalue": rng.random(len(ids)) ** 2}
    return pd.DataFrame(columns).sample(frac=1, random_state=seed).reset_index(drop=True)


def joined(*frames, index=False, **arguments):
    files = [frame.to_csv(index=index).encode() for frame in frames]
    return read_replicates(files, names=[f"{c}.csv" for c in "abc"[: len(files)]], **arguments)


def test_the_join_is_pandas_outer_merge_and_says_how_many_matched():
    a, b, c = study(0), study(1, [*GENES[10:], "new"], "symbol"), study(2, GENES[:55])
    found = joined(a, b, c)
    expected = pd.concat([f.set_index(f.columns[0])["pvalue"] for f in (a, b, c)], axis=1)
    assert found.columns == ["pvalue_a", "pvalue_b", "pvalue_c"]
    assert_allclose(found.scores, expected.loc[found.table.frame["gene"]])
    assert len(found.scores) == 61 and "45 rows matched" in Text(found.table.notes[0])


def test_repeated_and_empty_ids_are_named_and_kept_but_not_matched():
    found = joined(study(0, [*GENES, "g7", None]), study(1, [*GENES, None]))
    assert len(found.scores.dropna()) == 59 and len(found.scores) == 59 + 3 + 2
    assert any("a.csv" in note and "“g7”" in note for note in found.table.warnings)


def test_row_numbers_are_never_taken_for_the_id():
    ids = np.arange(60) * 37 + 1000
    found = joined(study(0, ids, "entrez"), study(1, ids, "entrez"), index=True)
    assert found.table.frame.columns[0] == "entrez"
    with pytest.raises(ValueError, match="clearly an ID"):
        joined(study(0).drop(columns="gene"), study(1).drop(columns="gene"), index=True)


def test_the_columns_can_be_named_for_all_files_or_for_each():
    a, b = study(0), study(1, name="symbol").rename(columns={"logFC": "effect"})
    found = joined(a, b, id_column=["gene", "symbol"], rank=["logFC", "effect"])
    assert found.columns == ["logFC_a", "effect_b"]
    assert joined(a, b, evidence="absolute").columns == found.columns


def test_bounds_and_words_follow_their_rows_into_the_table_its_source_and_a_workspace():
    b = study(1).astype({"pvalue": object}).set_index("gene")
    b.loc[["g3", "g4"], "pvalue"] = "<0.001", "failed"
    project = project_of(joined(study(0), b.reset_index()))
    for table in project.table, open_workspace(workspace_bytes(project)).table:
        typed = table.as_typed().set_index("gene")["pvalue_b"]
        assert typed[["g3", "g4"]].tolist() == ["<0.001", "failed"]
        assert bounds_of(table.frame, "pvalue_b").below
    again = read_table(project.dataset.source, **project.dataset.overrides).frame
    pd.testing.assert_frame_equal(again, project.frame)


@pytest.mark.parametrize(
    ("other", "arguments", "message"),
    [
        (study(0), {}, "files are the same"),
        (study(1, [g.upper() for g in GENES]), {}, "The files share no ID"),
        (study(1), {"id_column": "probe"}, "a.csv has no column “probe”"),
        (study(1), {"rank": "gene"}, "does not hold scores"),
        (study(1), {"rank": ["a", "b", "c"]}, whole_numbers("2 files and 3 score columns")),
        (study(1).assign(p_other=np.linspace(0, 0.5, 60)), {}, "Candidates: .*“p_other”"),
    ],
)
def test_files_that_cannot_be_joined_are_refused_with_the_cause(other, arguments, message):
    with pytest.raises(ValueError, match=message):
        joined(study(0), other, **arguments)


def tool(seed, effect, p, others):
    rng = np.random.default_rng(seed)
    z = rng.normal(0, 2, len(GENES))
    columns = {effect: z * rng.uniform(0.3, 0.5, len(z)), p: 2 * ndtr(-np.abs(z))}
    return pd.DataFrame(
        {"gene": GENES, **columns, **{name: make(z) for name, make in others.items()}}
    )


DESEQ2 = "log2FoldChange", "pvalue", {"stat": np.positive, "lfcSE": np.cos}
EDGER = "logFC", "PValue", {"logCPM": np.sin, "F": np.square}
LIMMA = "logFC", "P.Value", {"t": np.positive, "B": lambda z: z**2 - 4}


def test_each_tools_fold_change_gives_the_signs():
    found = joined(tool(0, *DESEQ2), tool(1, *EDGER), tool(2, *LIMMA))
    assert list(found.signs) == ["log2FoldChange_a", "logFC_b", "logFC_c"]


def test_there_are_no_signs_unless_every_table_has_its_own():
    assert joined(tool(0, *DESEQ2), tool(1, *EDGER).drop(columns="logFC")).signs is None
    unrelated = tool(1, *EDGER).assign(logFC=tool(5, *EDGER)["logFC"])
    assert joined(tool(0, *DESEQ2), unrelated).signs is None
