import pandas as pd

from benchmarks.peak_files import write_peaks


def give(visitor, uploader, *paths):
    visitor.page.locator(f".st-key-{uploader} input[type=file]").set_input_files(paths)
    visitor.page.locator(f".st-key-{uploader}").get_by_test_id("stFileChip").first.wait_for()
    visitor.page.wait_for_load_state("networkidle")
    visitor.settle()


def tick(visitor, label):
    visitor.page.get_by_text(label, exact=True).click()
    visitor.settle()


def test_opposite_effects_are_drawn_and_the_switches_change_the_calls(visitor, opposite_studies):
    visitor.open("reproducibility")
    give(visitor, "replicate_files", *opposite_studies)
    visitor.press("Match the files")
    visitor.press("Analyse")
    visitor.see("would otherwise be called")
    visitor.chart("idr_effects")
    tick(visitor, "Ignore signs")
    tick(visitor, "Allow for correlated noise")
    visitor.press("Analyse")
    visitor.see("Noise agreement")
    visitor.switch("Export")
    assert pd.read_csv(visitor.download("CSV"))["reproducible"][:40].sum() > 35


def test_a_peak_list_gives_the_regions(visitor, tmp_path):
    files = write_peaks(tmp_path, 300)
    visitor.open("reproducibility")
    give(visitor, "replicate_files", *files)
    visitor.page.get_by_role("button", name="Peak list").click()
    give(visitor, "peak_list", files[0])
    visitor.page.keyboard.press("Escape")
    visitor.press("Match the files")
    visitor.see("240 of the 300 peaks")
    tick(visitor, "Best IDR of each peak")
    visitor.press("Analyse")
    visitor.see("Reproducible rows")
    tick(visitor, "Best IDR of each peak")
    visitor.see("another rule for summits")
