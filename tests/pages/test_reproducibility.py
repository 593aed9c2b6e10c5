import numpy as np
import pandas as pd
import pytest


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
    assert "converged" in analysed.set("idr_section", "Convergence").text


def test_the_wrong_direction_is_flagged(analysed):
    assert "another direction" in analysed.set("evidence_low", "high").text
    assert "opposite direction" in analysed.press("Analyse").finish().text


def test_starts_race_with_the_parts_of_the_compare_page(analysed):
    analysed.set("idr_section", "Compare").press("Race 5 runs").finish()
    assert "5 runs reached the same solution" in analysed.text
    assert analysed.set("race_part", "Replay").app.get("plotly_chart")
    analysed.set("idr_starts_run", "Wide signal").press("Use this run")
    assert analysed.project.idr_shown.name == "Wide signal"


def test_noise_gives_no_calls(session):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    session.upload("noise.csv", noise.to_csv(index=False).encode())
    assert "No reproducible signal" in session.go("reproducibility").press("Analyse").finish().text
    assert session.app.metric[0].value == "0 of 300"
