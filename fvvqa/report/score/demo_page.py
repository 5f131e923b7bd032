"""The demo's report: that of one clip, with the ranking of all."""

from collections.abc import Mapping

from fvvqa.report.html.page import section
from fvvqa.report.html.ranking import BARS, Row, ranking_table
from fvvqa.report.score.page import score_page
from fvvqa.report.score.worst_frames import WorstFrames
from fvvqa.scoring import Result


def demo_page(results: Mapping[str, Result], shown: str, worst: WorstFrames) -> str:
    rows = [Row(label, result.scores) for label, result in results.items()]
    ranking = ranking_table("clip", rows, results[shown].settings["metrics"])
    return score_page(results[shown], worst, appendix=section("All the demo's clips", ranking, note=BARS))
