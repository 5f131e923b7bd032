"""A training's figures, for a terminal."""

from fvvqa.report.writers.sections import Section, as_text
from fvvqa.training import Training

_FIGURES = ("plcc", "srcc", "rmse")


def summary(training: Training) -> str:
    """Those that are held out come first."""
    rows = []
    if splits := training.splits:
        rows += [(f"{splits['count']} random 80/20 splits, {kind}", splits[kind]) for kind in ("median", "mean")]
    if groups := training.groups:
        group = training.settings["group"]
        rows += [(f"{name} left out", figures) for name, figures in groups["groups"].items()]
        rows += [(f"each {group} left out, {kind}", groups[kind]) for kind in ("mean", "pooled") if groups[kind]]
    rows.append(("its own training items (not held out)", training.fitted))
    body = [[label, *(f"{figures[name]:.4f}" for name in _FIGURES)] for label, figures in rows]
    trained = sum(item["trained"] for item in training.items)
    title = (
        f"{training.metric} fitted to {training.settings['target']} of "
        + (f"{trained} items" if trained == training.n else f"the median split's {trained} of {training.n} items")
        + f"; {'higher' if training.higher_is_better else 'lower'} is better"
    )
    table = as_text([Section(title, [["tested on", *map(str.upper, _FIGURES)], *body], "<>>>")])
    return (
        f"{table}\n\nfeatures: {training.features['measured']} measured, {training.features['cached']} from the cache"
    )
