"""The constants of NIQSV. The discs are those of the authors' MATLAB release; the paper does not give them."""

from dataclasses import dataclass

from fvvcore.morphology import MAX_DIAMETER, Border
from fvvqa.metrics.framework.options import SHARE, Values, option

DISC = Values(1, MAX_DIAMETER, whole=True)
BORDER = Values(words=("ignore", "zero"))


@dataclass(frozen=True)
class Options:
    kc: float = option(0.45, "the weight of chroma", SHARE)
    ke: float = option(1.0, "the weight of edges", SHARE)
    luma_disc: int = option(2, "the diameter that opens Y", DISC)
    chroma_disc: int = option(3, "the diameter that opens Cb and Cr", DISC)
    closing_disc: int = option(8, "the diameter that closes each plane", DISC)
    edge_disc: int = option(4, "the diameter of the edge detector", DISC)
    border: Border = option("ignore", "what closing sees outside the picture", BORDER)
