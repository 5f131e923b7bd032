"""What a report lays over a picture: its maps with their controls, and the outlines of its worst regions."""

from collections.abc import Mapping

import numpy as np

from fvvqa.metrics.framework.entry import MapScale
from fvvqa.metrics.svq.scale import KINDS
from fvvqa.report.html.markup import Content, Markup, joined, tag
from fvvqa.report.html.page import choices
from fvvqa.report.html.pictures import data_urls
from fvvqa.report.maps import colours
from fvvqa.report.maps.regions import Region
from fvvqa.report.maps.snapshot import LONGEST, Snapshot

_OPAQUE_FROM = 0.4  # of the colour scale; below it the picture shows through


def maps(shown: Snapshot, chosen: str | None, most_bytes: float) -> Markup:
    """In grey, which compresses well. The browser colours them."""
    images = []
    for name, levels in shown.levels.items():
        (url,) = data_urls([levels], longest=LONGEST, most_bytes=most_bytes / len(shown.levels))
        images.append(tag("img.map", alt=f"Map of {name}", data_map=name, hidden=name != chosen, src=url))
    return joined(images)


def caption(number: int, region: Region) -> Markup:
    name = [tag(f"b.kind{_series(kind)}", kind) for kind in region.kinds] or tag("b", "region")
    place = tag("span.note", f"{region.x}, {region.y}", title=f"x and y of a square of {region.side} pixels")
    return tag("figcaption", tag("span.number", str(number)), name, place)


def outlines(shown: Snapshot) -> Markup:
    width, height = shown.width, shown.height
    boxes = (
        tag(
            "svg",
            tag("rect.outline", width="100%", height="100%"),
            tag("rect.tab", width=18, height=18),
            tag("text", str(number), x=9, y=13),
            x=f"{region.x / width:.2%}",
            y=f"{region.y / height:.2%}",
            width=f"{region.side / width:.2%}",
            height=f"{region.side / height:.2%}",
        )
        for number, region in enumerate(shown.regions, 1)
    )
    return tag("svg.outlines", boxes, aria_hidden="true")


def map_controls(scales: Mapping[str, MapScale], chosen: str) -> Markup:
    options: dict[str, Content] = {"none": "no map"} | {name: name for name in sorted(scales, key=chosen.__ne__)}
    legends = (_legend(name, scale, hidden=name != chosen) for name, scale in scales.items())
    return joined(_colouring(), choices("map", "Map", options, chosen), tag("div.legends", legends))


def _legend(name: str, scale: MapScale, *, hidden: bool) -> Markup:
    (ramp,) = data_urls([np.arange(256, dtype=np.uint8)[None]], longest=256, most_bytes=1000)
    bar = tag("span.ramp", tag("img.map", src=ramp, alt="from clear through purple and orange to yellow, at"))
    return tag("p.legend", "0", bar, f"{scale.top:g}", tag("span.note", scale.meaning), data_map=name, hidden=hidden)


def _colouring() -> Markup:
    """The filter that gives a grey map the colours of the scale."""
    levels = np.arange(0, 256, 5)
    channels = *(colours.palette()[levels].T / 255), 0.9 * np.minimum(levels / 255 / _OPAQUE_FROM, 1)
    tables = (
        tag(f"feFunc{channel}", type="table", tableValues=" ".join(f"{value:.3f}" for value in table))
        for channel, table in zip("RGBA", channels, strict=True)
    )
    red_to_all = tag("feColorMatrix", values=" ".join(["1 0 0 0 0"] * 4))
    steps = red_to_all, tag("feComponentTransfer", tables)
    return tag("svg.unseen", tag("filter", steps, id="scale", color_interpolation_filters="sRGB"), aria_hidden="true")


def _series(kind: str) -> str:
    return f".series-{KINDS.index(kind)}" if kind in KINDS else ""
