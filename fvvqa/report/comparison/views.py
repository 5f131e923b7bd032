"""The views in which the methods differ most, as pictures."""

from collections.abc import Iterator

import numpy as np

from fvvqa.comparison import Comparison
from fvvqa.report.comparison.tables import Tables, lead
from fvvqa.report.html.markup import Markup
from fvvqa.report.maps.gallery import Pane, View, gallery

MOST_VIEWS, MOST_METHODS = 6, 5
_MOST_BYTES = 9_000_000  # of pictures, before base64 adds a third


def differing_views(comparison: Comparison, tables: Tables, threads: int | None) -> Markup | None:
    if comparison._batch is None:
        return None
    name = lead(comparison)
    note = f"By {name}, the best method first." + " Each is at its lowest rate." * bool(comparison.curves)
    title = "Where the methods differ most" if len(comparison.scenes) > 1 else "The worst views"
    return gallery(title, note, comparison._batch, list(_chosen(comparison, name, tables)), name, _MOST_BYTES, threads)


def _chosen(comparison: Comparison, name: str, tables: Tables) -> Iterator[View]:
    """Each scene's widest spread of scores comes before any scene's second."""
    grid, baseline = comparison._grids[name], comparison.settings["baseline"]
    sign = 1 if comparison.settings["metrics"][name]["higher_is_better"] else -1
    candidates = []
    for scene, methods in grid.rows.items():
        merits = sign * np.array([grid.of(scene, method)[0] for method in methods])
        spreads = np.ptp(merits, axis=0) if len(comparison.scenes) > 1 else -merits[0]
        widest = np.argsort(-spreads, kind="stable")[:MOST_VIEWS]
        candidates += [(rank, -spreads[view], scene, view) for rank, view in enumerate(widest)]
    for _, _, scene, view in sorted(sorted(candidates)[:MOST_VIEWS], key=lambda each: each[1]):
        rows = {method: int(each[0, view]) for method, each in grid.rows[scene].items()}
        ranked = sorted(rows, key=lambda method: -sign * grid.scores[rows[method]])
        kept = list(dict.fromkeys([ranked[-1], *[baseline] * (baseline in rows), *ranked]))[:MOST_METHODS]
        panes = []
        for method in filter(kept.__contains__, ranked):
            rate = f" at {grid.rates(scene, method)[0]:g}" if comparison.curves else ""
            panes.append(Pane(method + rate, tables.score(name, grid.scores[rows[method]]), rows[method]))
        yield View(scene, grid.views[scene][view] if len(grid.views[scene]) > 1 else "", panes)
