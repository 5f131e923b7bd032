"""The depth paper's experiment as a table, beside the paper's own."""

from fvvqa.evaluation.depth_experiment import SEQUENCES, DepthExperiment
from fvvqa.report.writers.formats import Formats
from fvvqa.report.writers.sections import Section, as_latex, as_markdown, as_text
from fvvqa.synthesis.depth_experiment import SCENES
from fvvqa.tables.writing import csv_text

_NOTES = (
    "Correlations are of the raw scores, and positive where a metric agrees with VQM.",
    "Depth only: the mean PLCC among the clips of one scene and one texture step.",
    "The last two columns are Table 1 of Ekmekcioglu et al., on their own sequences.",
)


def to_text(experiment: DepthExperiment) -> str:
    return "\n".join([as_text([_table(experiment)]), "", *_NOTES])


def _table(experiment: DepthExperiment) -> Section:
    kinds = [(kind, scene) for kind in ("plcc", "srcc") for scene in SCENES]
    rows = [["metric", *(f"{kind.upper()} {scene}" for kind, scene in kinds), "depth only", *SEQUENCES]]
    for name, found in experiment.metrics.items():
        figures = [*(found[kind][scene] for kind, scene in kinds), found["plcc_depth_only"]]
        figures += (found["published"] or dict.fromkeys(SEQUENCES)).values()
        rows.append([name, *("-" if figure is None else f"{figure:z.3f}" for figure in figures)])
    clips = "{frames} frames of {width}x{height}".format_map(experiment.settings)
    title = f"Agreement with vqm on {len(experiment.clips)} synthesized clips, each {clips}:"
    return Section(title, rows, "<" + ">" * (len(rows[0]) - 1))


FORMATS = Formats[DepthExperiment](
    {
        ".json": DepthExperiment.to_json,
        ".csv": lambda experiment: csv_text(experiment.clips[0], (clip.values() for clip in experiment.clips)),
        ".md": lambda experiment: as_markdown([_table(experiment)], _NOTES, experiment.warnings),
        ".tex": lambda experiment: as_latex([_table(experiment)], _NOTES, experiment.warnings),
    }
)
