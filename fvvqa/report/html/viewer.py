"""The worst frames: reference and distorted under one slider, the maps over them, and the worst regions beside."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from fvvqa.media import opencv
from fvvqa.media.colour import Array
from fvvqa.metrics.base import MapScale
from fvvqa.metrics.svq.evidence import KINDS
from fvvqa.report import colours, readings, regions
from fvvqa.report.html.page import choices, section
from fvvqa.report.html.pictures import data_urls, displayed
from fvvqa.report.markup import Content, Markup, joined, tag
from fvvqa.scoring import Maps

# Bytes in all, before base64 adds a third. The frames share them.
_FOR_PICTURES, _FOR_MAPS, _FOR_CROPS, _FOR_THUMBNAILS = 1_700_000, 600_000, 800_000, 60_000
_LONGEST, _LONGEST_CROP, _LONGEST_THUMBNAIL = 1600, 256, 200

_OPAQUE_FROM = 0.4  # of the colour scale; below it the picture shows through


def viewer(title: str, note: str, frames: Sequence[Maps], captions: Sequence[str]) -> Markup:
    first = frames[0]
    mapped = readings.lead(first) if first else None
    with opencv.ONE_THREAD:
        shots = [_Shot(maps, mapped, share=1 / len(frames), hidden=maps is not first) for maps in frames]
    strip: dict[str, Content] = {
        str(maps.frame): (shot.thumbnail, tag("span", tag("b", f"frame {maps.frame}"), caption))
        for maps, shot, caption in zip(frames, shots, captions, strict=True)
    }
    stage = tag("div.stage", (shot.layers for shot in shots), _slider(shots[0].wipe) if first.reference else None)
    return section(
        title,
        choices("frame", "Frame", strip, str(first.frame)) if len(frames) > 1 else None,
        tag(
            "div.viewer",
            tag("div.screen", stage, _map_controls(first, mapped) if mapped else None),
            tag("aside", tag("h3", f"Worst regions by {mapped}"), (s.regions for s in shots)) if mapped else None,
        ),
        note=note,
        id="frames",
    )


class _Shot:
    """One frame's markup. Its arrays are let go before the next frame's are made."""

    def __init__(self, maps: Maps, mapped: str | None, share: float, *, hidden: bool) -> None:
        self._share = share
        width, height = maps.distorted.width, maps.distorted.height
        given = {"reference": maps.reference, "distorted": maps.distorted}
        pictures = {role: displayed(frame) for role, frame in given.items() if frame}
        found = regions.worst_regions(maps[mapped], maps.scale(mapped).top, maps.parts(mapped)) if mapped else []
        which: dict[str, Any] = {"data_frame": maps.frame, "hidden": hidden}

        (thumbnail,) = self._urls([pictures["distorted"]], _LONGEST_THUMBNAIL, _FOR_THUMBNAILS)
        self.thumbnail = tag("img", alt="", src=thumbnail)
        images = (
            tag(f"img.{role}", alt=f"Frame {maps.frame}, {role}", width=width, height=height, src=url)
            for role, url in zip(pictures, self._urls(pictures.values(), _LONGEST, _FOR_PICTURES), strict=True)
        )
        overlays = (self._overlay(maps, name, hidden=name != mapped) for name in maps)
        self.layers = tag("div.layers", images, overlays, _outlines(found, width, height), **which)
        crops = [self._crops(number, region, pictures) for number, region in enumerate(found, 1)]
        self.regions = tag("div.regions", crops or tag("p.note", "No region stands out in this frame."), **which)
        # Where the slider starts, in per cent, so that the worst region shows its damage.
        self.wipe = min(max(100 * found[0].x // width - 3, 12), 50) if found else 50

    def _overlay(self, maps: Maps, name: str, *, hidden: bool) -> Markup:
        """In grey, which compresses well. The browser colours it."""
        (url,) = self._urls([colours.levels(maps[name], maps.scale(name).top)], _LONGEST, _FOR_MAPS / len(maps))
        return tag("img.map", alt=f"Map of {name}", data_map=name, hidden=hidden, src=url)

    def _crops(self, number: int, region: regions.Region, pictures: Mapping[str, Array]) -> Markup:
        urls = self._urls(list(map(region.of, pictures.values())), _LONGEST_CROP, _FOR_CROPS / regions.MOST)
        crops = (
            tag("div", tag("img", alt="", src=url), tag("span", role)) for role, url in zip(pictures, urls, strict=True)
        )
        name = [tag(f"b.kind{_series(kind)}", kind) for kind in region.kinds] or tag("b", "region")
        place = tag("span.note", f"{region.x}, {region.y}", title=f"x and y of a square of {region.side} pixels")
        return tag("figure", tag("figcaption", tag("span.number", str(number)), name, place), crops)

    def _urls(self, pictures: Collection[Array], longest: int, allowed: float) -> list[str]:
        return data_urls(pictures, longest=longest, most_bytes=allowed * self._share)


def _series(kind: str) -> str:
    return f".series-{KINDS.index(kind)}" if kind in KINDS else ""


def _outlines(found: Sequence[regions.Region], width: int, height: int) -> Markup:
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
        for number, region in enumerate(found, 1)
    )
    return tag("svg.outlines", boxes, aria_hidden="true")


def _slider(share: int) -> Markup:
    return tag(
        "div.wipe",
        tag("div.divider", tag("span", "reference"), tag("span", "distorted"), aria_hidden="true"),
        tag("input.unseen", type="range", value=share, aria_label="Share of the reference, from the left"),
    )


def _map_controls(maps: Maps, chosen: str) -> Markup:
    options: dict[str, Content] = {"none": "no map", chosen: chosen} | {name: name for name in maps}
    legends = (_legend(name, maps.scale(name), hidden=name != chosen) for name in maps)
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
