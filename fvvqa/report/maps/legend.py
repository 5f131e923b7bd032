"""The colour scales of a folder of maps, as one SVG picture."""

from collections.abc import Mapping

from fvvqa.metrics.framework.entry import MapScale
from fvvqa.report.html.markup import Markup, tag
from fvvqa.report.maps import colours

_MARGIN, _BAR, _ROW = 24, 640, 80


def legend_svg(scales: Mapping[str, MapScale]) -> str:
    stops = (
        tag("stop", offset=f"{level / 255:.4f}", stop_color=f"#{colours.palette()[level].tobytes().hex()}")
        for level in range(0, 256, 5)
    )
    return tag(
        "svg",
        tag("linearGradient", stops, id="scale"),
        tag("rect", width="100%", height="100%", fill="white"),
        (_row(name, scale, top=_MARGIN + row * _ROW) for row, (name, scale) in enumerate(scales.items())),
        xmlns="http://www.w3.org/2000/svg",
        width=_BAR + 2 * _MARGIN,
        height=len(scales) * _ROW + _MARGIN,
        font_family="sans-serif",
        font_size=13,
    )


def _row(name: str, scale: MapScale, top: int) -> Markup:
    ticks = (
        tag("text", f"{scale.top * k / 4:g}{' or more' * (k == 4)}", x=_BAR * k // 4, y=54, text_anchor=anchor)
        for k, anchor in enumerate(("start", "middle", "middle", "middle", "end"))
    )
    return tag(
        "g",
        tag("text", tag("tspan", name, font_weight="bold"), f": {scale.meaning}", y=10),
        tag("rect", y=20, width=_BAR, height=18, fill="url(#scale)"),
        ticks,
        transform=f"translate({_MARGIN} {top})",
    )
