"""The work on a frame that `svq` and `svq2` share."""

from fvvcore.damage import TERMS
from fvvqa.caching import cached
from fvvqa.metrics.correspondence.pyramid import Pyramid, reference_pyramid
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.svq.evidence import Evidence
from fvvqa.metrics.svq.flicker import Trace
from fvvqa.metrics.svq.view import View


class Analysis:
    def __init__(self, context: FrameContext, rows: int) -> None:
        self.reference = View(context.pair[0], reference_pyramid(context.current, rows))
        self.distorted = View(context.pair[1], Pyramid(context.pair[1], rows))
        self.evidence = Evidence(self.reference, self.distorted)
        self.trace = Trace(self.reference, self.distorted, self.evidence, context)
        self.terms = dict(zip(TERMS, self.evidence.terms, strict=True))

    def add_flicker(self, previous: Trace | None) -> Trace:
        """Call it in frame order, with what it gave for the frame before."""
        if "flicker" not in self.terms:
            self.terms["flicker"] = self.trace.flicker_since(previous)
        return self.trace


@cached
def analysis(context: FrameContext, rows: int) -> Analysis:
    return Analysis(context, rows)
