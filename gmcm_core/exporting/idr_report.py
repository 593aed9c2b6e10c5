"""The HTML report of a reproducibility analysis."""

import pandas as pd

from gmcm_core.exporting.report import Section, drawn_rows, render
from gmcm_core.idr import descriptions as idr_descriptions
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.plots import captions, reproducibility
from gmcm_core.project import Project


def idr_report(project: Project, model: Reproducibility, threshold: float, rate: str) -> bytes:
    drawn = drawn_rows(project, reproducibility.calls_colouring(model, threshold, rate))
    parameters = idr_descriptions.signal_parameters(model)
    scores = project.frame[list(model.feature_names_in_[:2])]
    sections = [
        Section(
            "Calls",
            idr_descriptions.calls_sentence(model, threshold, rate),
            pd.DataFrame(parameters, columns=["Parameter", "Value", "Meaning"])
            if parameters
            else None,
            (reproducibility.calls_curve(model, threshold, rate),),
        ),
        Section(
            "Views",
            f"{captions.CALLS} {captions.sampled(len(drawn.rows), len(project.frame))}",
            figures=(
                reproducibility.scores_view(scores, model.evidence, drawn),
                *(reproducibility.calls_view(model, s, (0, 1), drawn) for s in ("ranks", "latent")),
            ),
        ),
    ]
    if signs := list(model.given_.signs[:2]):
        text = f"{idr_descriptions.directions(model, threshold, rate)} {captions.DIRECTIONS}"
        figure = reproducibility.effects_view(project.frame[signs], drawn)
        sections.append(Section("Directions", text, figures=(figure,)))
    return render("Reproducibility", project, model, idr_descriptions.idr_gaps(model), sections)
