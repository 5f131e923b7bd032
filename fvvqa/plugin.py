"""What another package needs to add a metric. It names its `Metric` in the entry point group "fvvqa.metrics"."""

from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry, MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import Values, option

__all__ = ["Entry", "FrameContext", "MapScale", "Metric", "Values", "option"]
