"""An evaluation as tables: for a terminal, Markdown, LaTeX, and CSV."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fvvqa.errors import printable
from fvvqa.evaluation import Evaluation
from fvvqa.report.writers.sections import Section, as_latex, as_markdown, as_text
from fvvqa.tables.writing import csv_text

HEADINGS = {
    "plcc": "PLCC",
    "rmse": "RMSE",
    "srcc": "SRCC",
    "krcc": "KRCC",
    "srcc_fitted": "fitted SRCC",
    "outlier_ratio": "OR (CI)",
    "outlier_ratio_2sd": "OR (2 SD)",
}
_KRASULA = {"auc_ds": "AUC-DS", "auc_bw": "AUC-BW", "c0": "C0"}
_MAIN = ("plcc", "rmse", "srcc")
_TESTS = {"f_test": "F-test on the residuals", "t_test": "t-test on the splits' PLCC"}


def to_text(evaluation: Evaluation) -> str:
    return "\n".join(map(printable, notes(evaluation))) + f"\n\n{as_text(sections(evaluation))}\n"


def to_markdown(evaluation: Evaluation) -> str:
    return as_markdown(sections(evaluation), notes(evaluation), evaluation.warnings)


def to_latex(evaluation: Evaluation) -> str:
    return as_latex(sections(evaluation), notes(evaluation), evaluation.warnings)


def to_csv(evaluation: Evaluation) -> str:
    """A row for each metric, at full precision."""
    rows = [{"metric": name} | _flat(found) for name, found in evaluation.metrics.items()]
    return csv_text(rows[0], (row.values() for row in rows))


def notes(evaluation: Evaluation) -> Iterator[str]:
    """How the tables were read, above all what was found by its name."""
    inputs = evaluation.inputs
    source = f"{inputs['target']} of {inputs['ratings']}"
    if voters := inputs.get("voters"):
        source += f", from the votes of {len(voters)} viewers ({voters[0]} to {voters[-1]})"
    elif spread := [f"{kind} = {inputs[kind]}" for kind in ("std", "ci", "viewers") if inputs[kind]]:
        source += f", with {', '.join(spread)}"
    yield f"Ratings: {source}; {'higher' if inputs['higher_is_better'] else 'lower'} is better."
    if (rejected := inputs.get("rejected")) is not None:
        yield f"Viewers rejected by ITU-R BT.500: {', '.join(rejected) or 'none'}."
    if references := inputs.get("hidden_references"):
        yield f"DMOS = MOS - the reference's + {inputs['dmos_offset']}. The {references} references are not evaluated."
    if inputs["scores"] != inputs["ratings"]:
        yield f"Scores: {inputs['scores']}, joined on {' = '.join(dict.fromkeys(inputs['on']))}."


def sections(evaluation: Evaluation) -> Iterator[Section]:
    metrics, settings = evaluation.metrics, evaluation.settings
    first = next(iter(metrics.values()))

    def table(title: str, columns: Mapping[str, Sequence[str]]) -> Section:
        """Each column is a heading, and the keys that lead to its figure."""
        body = [[name, *(_cell(found, keys) for keys in columns.values())] for name, found in metrics.items()]
        return Section(title, [["metric", *columns], *body], "<" + ">" * len(columns))

    fit = "without a fit" if settings["fit"] == "none" else f"after a {settings['fit']} fit"
    yield table(
        f"{first['n']} stimuli: PLCC and RMSE {fit}, SRCC and KRCC of the raw scores",
        {heading: [key] for key, heading in HEADINGS.items() if key in first},
    )
    yield table("95% bootstrap intervals", {HEADINGS[key]: ["intervals", key] for key in _MAIN})
    if splits := first.get("splits"):
        yield table(
            f"{splits['count']} random splits, each tested on {splits['tested']} stimuli",
            {f"{kind} {HEADINGS[key]}": ["splits", kind, key] for kind in ("median", "mean") for key in _MAIN},
        )
    if groups := first.get("groups"):
        title = f"Each {settings['group']} left out of the fit: all the predictions pooled"
        columns = {f"pooled {HEADINGS[key]}": ["groups", "pooled", key] for key in ("plcc", "rmse")}
        if groups["mean"]:
            title += f", and the mean within one {settings['group']}"
            columns |= {f"mean {HEADINGS[key]}": ["groups", "mean", key] for key in _MAIN}
        yield table(title, columns)
    if "c0" in first:
        yield table("Krasula's analysis of pairs", {heading: [key] for key, heading in _KRASULA.items()})
    for test, title in _TESTS.items():
        if test in evaluation.significance:
            yield _matrix(title, evaluation.significance[test]["verdict"])
    if ranking := evaluation.ranking:
        places = [str(place) for place in range(1, len(ranking["order"]) + 1)]
        rows = [[evaluation.inputs["target"], *ranking["order"]]]
        rows += [[name, *found["ranking"]["order"]] for name, found in metrics.items()]
        title = f"Each {settings['rank_by']} by its mean, the best first"
        yield Section(title, [["by", *places], *rows], "<" * (len(places) + 1))


def _matrix(title: str, verdicts: Mapping[str, Mapping[str, int]]) -> Section:
    marks = [f"({place})" for place in range(1, len(verdicts) + 1)]
    body = [
        [mark, row, *("-" if column == row else str(verdict) for column, verdict in verdicts[row].items())]
        for mark, row in zip(marks, verdicts, strict=True)
    ]
    title = f"{title}: 1 if the row is better at the 5% level, -1 if the column is"
    return Section(title, [["", "metric", *marks], *body], "><" + ">" * len(marks))


def _cell(found: Any, keys: Sequence[str]) -> str:
    for key in keys:
        found = found[key]
    return f"[{figure(found[0], 3)}, {figure(found[1], 3)}]" if isinstance(found, list) else figure(found)


def figure(value: float, decimals: int = 4) -> str:
    return f"{value:z.{decimals}f}" if abs(value) < 1e5 else f"{value:.2e}"


def _flat(found: Mapping[str, Any]) -> dict[str, Any]:
    flat = {key: found[key] for key in ("n", *HEADINGS, *_KRASULA, "threshold") if key in found}
    for key, (low, high) in found["intervals"].items():
        flat |= {f"{key}_low": low, f"{key}_high": high}
    for protocol, kinds in (("splits", ("median", "mean")), ("groups", ("pooled", "mean"))):
        for kind in kinds if protocol in found else ():
            flat |= {f"{protocol}_{kind}_{key}": value for key, value in found[protocol][kind].items()}
    flat |= {key: str(found["fit"][key]).lower() for key in ("converged", "monotonic")}
    return flat | ({"ranking": " > ".join(found["ranking"]["order"])} if "ranking" in found else {})
