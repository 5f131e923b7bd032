"""The demo's report: that of one clip, with the ranking of all."""

from collections.abc import Mapping

from fvvqa.report.html.comparison import Row, comparison
from fvvqa.report.html.page import section
from fvvqa.report.html.score_page import score_page
from fvvqa.report.worst_frames import WorstFrames
from fvvqa.scoring import Result


def demo_page(results: Mapping[str, Result], shown: str, worst: WorstFrames) -> str:
    rows = [Row(label, result.scores) for label, result in results.items()]
    ranking = comparison("clip", rows, results[shown].settings["metrics"])
    note = "A longer bar is better. Choose a heading to sort."
    return score_page(results[shown], worst, appendix=section("All the demo's clips", ranking, note=note))
