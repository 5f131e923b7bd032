"""Items of a batch beside their reference: under one zoom, with their maps, and crops of the worst regions."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fvvqa.errors import InputError
from fvvqa.media import opencv
from fvvqa.metrics import REGISTRY
from fvvqa.metrics.framework.entry import MapScale
from fvvqa.report.html.markup import Content, Markup, tag
from fvvqa.report.html.page import choices, section, shortened
from fvvqa.report.html.pictures import data_urls
from fvvqa.report.maps import overlay, regions
from fvvqa.report.maps.snapshot import LONGEST, LONGEST_CROP, Snapshot
from fvvqa.scoring import score
from fvvqa.scoring.batch import BatchResult

_FOR_PICTURES, _FOR_MAPS, _FOR_CROPS, _FOR_THUMBNAILS = 0.58, 0.17, 0.24, 0.01  # shares of the bytes
_LONGEST_THUMBNAIL = 120
_MOST_MAPS = 3
_MOST_ZOOM = 12


class Pane(NamedTuple):
    label: str
    score: str
    row: int  # of the batch


class View(NamedTuple):
    """Its panes share a reference. The last is the worst, whose map picks the regions."""

    title: str
    detail: str
    panes: Sequence[Pane]


def gallery(
    title: str, note: str, batch: BatchResult, views: Sequence[View], lead: str, most_bytes: int, threads: int | None
) -> Markup | None:
    """The few items that are shown are scored again, one view at a time, since a batch keeps no pictures."""
    entries = (REGISTRY[name].entry for name in dict.fromkeys([lead, *batch.metrics]))
    mapped = [entry.name for entry in entries if entry.map and entry.least_frames == 1][:_MOST_MAPS]
    strip: dict[str, Content] = {}
    scales: dict[str, MapScale] = {}
    shown: list[Markup] = []
    for view in views if batch._preview else ():
        try:
            shots = _snapshots(batch, view, mapped, threads)
        except InputError:  # the files have gone, or only a cluster's workers see them
            continue
        key, allowed = str(len(shown)), most_bytes / len(views)
        with opencv.ONE_THREAD:
            (thumbnail,) = data_urls(
                [shots[0].pictures["distorted"]], longest=_LONGEST_THUMBNAIL, most_bytes=allowed * _FOR_THUMBNAILS
            )
            shown.append(tag("div", _view(view, shots, allowed), data_view=key, hidden=bool(shown)))
        words = tag("span", tag("b", shortened(view.title, 40)), shortened(view.detail, 40))
        strip[key], scales = (tag("img", alt="", src=thumbnail), words), scales | shots[-1].scales
    if not shown:
        return None
    zoom = tag("label.zoom", "zoom", tag("input", type="range", min=1, max=_MOST_ZOOM, step="any", value=1))
    return section(
        title,
        choices("view", "View", strip, "0"),
        tag("div.tools", zoom, overlay.map_controls(scales, "none") if scales else None),
        shown,
        note=f"{note} Click a picture or a crop to zoom, and drag to pan. A clip shows its first frame.",
        id="gallery",
    )


def _snapshots(batch: BatchResult, view: View, mapped: Sequence[str], threads: int | None) -> list[Snapshot]:
    assert batch._preview
    shots: list[Snapshot] = []
    for pane in reversed(view.panes):
        score(
            **batch._preview(pane.row, mapped),
            threads=threads,
            maps=lambda maps: shots.append(Snapshot(maps, shots[0].regions if shots else None)),
        )
    return shots[::-1]


def _view(view: View, shots: Sequence[Snapshot], allowed: float) -> Content:
    worst, truth = shots[-1], "reference" in shots[-1].pictures
    labels = [*["reference"] * truth, *(pane.label for pane in view.panes)]
    scores = [*[""] * truth, *(pane.score for pane in view.panes)]
    sources = [*[(worst, "reference")] * truth, *((shot, "distorted") for shot in shots)]
    urls = data_urls(
        [shot.pictures[role] for shot, role in sources], longest=LONGEST, most_bytes=allowed * _FOR_PICTURES
    )
    panes: list[Markup] = []
    for label, figure, (shot, role), url in zip(labels, scores, sources, urls, strict=True):
        layers = (
            tag("img.picture", alt=label, width=shot.width, height=shot.height, src=url),
            overlay.maps(shot, "none", allowed * _FOR_MAPS / len(shots)) if role == "distorted" else None,
        )
        window = tag("div.window", tag("div.canvas", layers), None if panes else overlay.outlines(worst))
        panes.append(tag("figure", tag("figcaption", tag("b", shortened(label, 60)), tag("span.note", figure)), window))
    across = f".across-{len(panes) if len(panes) < 4 else 2 if len(panes) == 4 else 3}"
    return (
        tag(f"div.panes{across}", panes, role="group", aria_label="Pictures. The arrow keys pan.", tabindex=0),
        tag("h3", f"Worst regions of {shortened(labels[-1], 60)}, by {worst.lead}") if worst.regions else None,
        (_crops(k, labels, sources, allowed * _FOR_CROPS / regions.MOST) for k in range(len(worst.regions))),
    )


def _crops(index: int, labels: Iterable[str], sources: Sequence[tuple[Snapshot, str]], allowed: float) -> Markup:
    worst = sources[-1][0]
    region = worst.regions[index]
    urls = data_urls([shot.crops[index][role] for shot, role in sources], longest=LONGEST_CROP, most_bytes=allowed)
    crops = (
        tag("span.crop", tag("img", alt="", src=url), tag("span", shortened(label, 24)))
        for label, url in zip(labels, urls, strict=True)
    )
    place = (region.x + region.side / 2) / worst.width, (region.y + region.side / 2) / worst.height
    zoom = min(worst.width, worst.height) / region.side
    button = tag("button.crops", crops, type="button", data_place=f"{place[0]:.4f} {place[1]:.4f} {zoom:.2f}")
    return tag("figure.region", overlay.caption(index + 1, region), button)
