"""QMET: the quality of a video from the gaze of those who watch it."""

from fvvqa.gaze.reading import read_gaze
from fvvqa.gaze.recording import Recording
from fvvqa.gaze.result import GazeResult
from fvvqa.gaze.scoring import qmet, score_gaze
from fvvqa.gaze.simulator import simulate_gaze

__all__ = ["GazeResult", "Recording", "qmet", "read_gaze", "score_gaze", "simulate_gaze"]
