import numpy as np
import pandas as pd
import pytest

from benchmarks.peak_files import write_peaks
from gmcm_core.exporting.script import idr_script
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes


@pytest.fixture
def analysed(session):
    return session.go("reproducibility").press("Try a simulated example").finish()


def test_one_click_gives_calls_that_follow_the_threshold(analysed):
    model = analysed.project.idr_shown.model
    assert "look like p-values" in analysed.text and model.evidence == "low"
    for rate, threshold in (("adjusted", 0.05), ("adjusted", 0.2), ("local", 0.2)):
        analysed.set("rate", rate).set("threshold", threshold)
        called = (getattr(model, f"{rate}_idr_") < threshold).sum()
        assert analysed.app.metric[0].value == f"{called:,} of 4,000"
    assert analysed.set("idr_section", "Rows").app.dataframe[0].value["ID"][0].startswith("gene")
    assert "The fit converged" in analysed.set("idr_section", "Convergence").text


def test_the_wrong_direction_is_flagged(analysed):
    assert "another direction" in analysed.set("evidence_low", "high").text
    assert "opposite direction" in analysed.press("Analyse").finish().text


def test_starts_race_with_the_parts_of_the_compare_page(analysed):
    analysed.set("idr_section", "Compare").press("Race 5 runs").finish()
    assert "5 runs reached the same solution" in analysed.text
    for part in ("One run", "Traces"):
        assert len(analysed.set("race_part", part).app.get("plotly_chart")) == 3
    analysed.set("idr_starts_run", "Wide signal").press("Use this run")
    assert analysed.project.idr_shown.name == "Wide signal"


def test_noise_gives_no_calls(session):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    session.upload("noise.csv", noise.to_csv(index=False).encode())
    assert "No reproducible signal" in session.go("reproducibility").press("Analyse").finish().text
    assert session.app.metric[0].value == "0 of 300"


def test_rows_that_were_not_judged_are_not_counted(session):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    noise.loc[:19, "b"] = np.nan
    session.upload("gaps.csv", noise.to_csv(index=False).encode())
    assert "Not counted: 20 rows" in session.go("reproducibility").press("Analyse").finish().text
    assert session.app.metric[0].value == "0 of 280"


def test_rows_are_found_by_id_and_p_values_are_drawn_as_logarithms(analysed):
    assert "log10 p_first" in analysed.app.get("plotly_chart")[0].proto.spec
    analysed.set("idr_section", "Rows").app.text_input("idr_search").set_value("GENE0007, 0123")
    assert sorted(analysed.run().app.dataframe[0].value["ID"]) == ["gene0007", "gene0123"]
    analysed.app.text_input("idr_search").set_value("gene.*(")
    assert "No row has such an ID" in analysed.run().text


def test_several_files_are_matched_and_a_refusal_can_be_mended(session, tmp_path):
    files = [(path.name, path.read_bytes(), "text/plain") for path in write_peaks(tmp_path, 500)]
    session.go("reproducibility").app.file_uploader("replicate_files").set_value(files)
    session.run().app.text_input[1].set_value("q.value")
    assert "Rank by another column" in session.press("Match the files").text
    session.app.text_input[1].set_value("")
    assert "400 regions" in session.press("Match the files").text
    called = session.press("Analyse").finish().project.idr_shown.model.reproducible().sum()
    assert (
        f"{called} rows," in session.set("idr_section", "Export").set("idr_exported", "called").text
    )
    assert "narrowPeak" in [button.label for button in session.app.get("download_button")]


def test_unclear_columns_are_asked_for(session):
    p = np.random.default_rng(0).random(100)
    session.upload("one.csv", pd.DataFrame({"p": p, "padj": p**0.5}).to_csv(index=False).encode())
    assert "not two experiments" in session.go("reproducibility").text
    assert session.button("Analyse").disabled


def test_signs_and_correlated_noise_are_switched_and_saved(session, opposite_studies):
    files = [(path.name, path.read_bytes(), "text/plain") for path in opposite_studies]
    session.go("reproducibility").app.file_uploader("replicate_files").set_value(files)
    model = session.run().press("Match the files").press("Analyse").finish().project.idr_shown.model
    assert f"of which {model.contradicted().sum()} would otherwise be called" in session.text
    charts = [chart.proto.spec for chart in session.app.get("plotly_chart")]
    assert any("log2FoldChange_two" in spec and "but opposite" in spec for spec in charts)
    saved = open_workspace(workspace_bytes(session.project)).idr_shown
    assert saved.model.contradicted().tolist() == model.contradicted().tolist()
    script = idr_script(session.project.dataset, saved, 0.05, "adjusted")
    assert "signs=table[['log2FoldChange_one', 'log2FoldChange_two']]" in script

    assert "This result used the signs" in session.set("idr_unsigned", True).text
    model = session.set("idr_correlated", True).press("Analyse").finish().project.idr_shown.model
    assert model.noise == "correlated" and model.reproducible()[:40].sum() > 35
    assert "Noise agreement" in [metric.label for metric in session.app.metric]


def test_a_peak_list_gives_the_rows_and_offers_the_best_summit(session, tmp_path):
    files = [(path.name, path.read_bytes(), "text/plain") for path in write_peaks(tmp_path, 300)]
    session.go("reproducibility").app.file_uploader("replicate_files").set_value(files)
    session.app.file_uploader("peak_list").set_value(files[0])
    assert "240 of the 300 peaks of replicate1" in session.run().press("Match the files").text
    session.set("idr_best_summit", True).press("Analyse").finish()
    assert session.project.idr_shown.model.given_.groups == "region"
