"""The worst frames: reference and distorted under one slider, the maps over them, and the worst regions beside."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from fvvqa._typing import Array
from fvvqa.media import opencv
from fvvqa.report.html.markup import Content, Markup, tag
from fvvqa.report.html.page import choices, section
from fvvqa.report.html.pictures import data_urls
from fvvqa.report.maps import overlay, regions
from fvvqa.report.maps.snapshot import LONGEST, LONGEST_CROP, Snapshot

# Bytes in all, before base64 adds a third. The frames share them.
_FOR_PICTURES, _FOR_MAPS, _FOR_CROPS, _FOR_THUMBNAILS = 1_700_000, 600_000, 800_000, 60_000
_LONGEST_THUMBNAIL = 200


def viewer(title: str, note: str, frames: Sequence[Snapshot], captions: Sequence[str]) -> Markup:
    first = frames[0]
    mapped = first.lead
    with opencv.ONE_THREAD:
        shots = [_Shot(shown, share=1 / len(frames), hidden=shown is not first) for shown in frames]
    strip: dict[str, Content] = {
        str(shown.frame): (shot.thumbnail, tag("span", tag("b", f"frame {shown.frame}"), caption))
        for shown, shot, caption in zip(frames, shots, captions, strict=True)
    }
    slider = _slider(shots[0].wipe) if "reference" in first.pictures else None
    stage = tag("div.stage", (shot.layers for shot in shots), slider)
    return section(
        title,
        choices("frame", "Frame", strip, str(first.frame)) if len(frames) > 1 else None,
        tag(
            "div.viewer",
            tag("div.screen", stage, overlay.map_controls(first.scales, mapped) if mapped else None),
            tag("aside", tag("h3", f"Worst regions by {mapped}"), (s.regions for s in shots)) if mapped else None,
        ),
        note=note,
        id="frames",
    )


class _Shot:
    """One frame's markup."""

    def __init__(self, shown: Snapshot, share: float, *, hidden: bool) -> None:
        self._share = share
        width, height, pictures, found = shown.width, shown.height, shown.pictures, shown.regions
        which: dict[str, Any] = {"data_frame": shown.frame, "hidden": hidden}

        (thumbnail,) = self._urls([pictures["distorted"]], _LONGEST_THUMBNAIL, _FOR_THUMBNAILS)
        self.thumbnail = tag("img", alt="", src=thumbnail)
        images = (
            tag(f"img.{role}", alt=f"Frame {shown.frame}, {role}", width=width, height=height, src=url)
            for role, url in zip(pictures, self._urls(pictures.values(), LONGEST, _FOR_PICTURES), strict=True)
        )
        overlays = overlay.maps(shown, shown.lead, _FOR_MAPS * share)
        self.layers = tag("div.layers", images, overlays, overlay.outlines(shown), **which)
        crops = [self._crops(k + 1, region, shown.crops[k]) for k, region in enumerate(found)]
        self.regions = tag("div.regions", crops or tag("p.note", "No region stands out in this frame."), **which)
        # Where the slider starts, in per cent, so that the worst region shows its damage.
        self.wipe = min(max(100 * found[0].x // width - 3, 12), 50) if found else 50

    def _crops(self, number: int, region: regions.Region, pictures: Mapping[str, Array]) -> Markup:
        urls = self._urls(pictures.values(), LONGEST_CROP, _FOR_CROPS / regions.MOST)
        crops = (
            tag("div", tag("img", alt="", src=url), tag("span", role)) for role, url in zip(pictures, urls, strict=True)
        )
        return tag("figure", overlay.caption(number, region), crops)

    def _urls(self, pictures: Collection[Array], longest: int, allowed: float) -> list[str]:
        return data_urls(pictures, longest=longest, most_bytes=allowed * self._share)


def _slider(share: int) -> Markup:
    return tag(
        "div.wipe",
        tag("div.divider", tag("span", "reference"), tag("span", "distorted"), aria_hidden="true"),
        tag("input.unseen", type="range", value=share, aria_label="Share of the reference, from the left"),
    )
