"""What a report shows of one frame, at about the size at which it is shown."""

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.colour import RGB
from fvvqa.media.frame import Frame
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.report.maps import colours
from fvvqa.report.maps.regions import Region, worst_regions
from fvvqa.report.writers import readings
from fvvqa.scoring import Maps

LONGEST, LONGEST_CROP = 1600, 256  # as shown
_LONGEST_WHOLE = 2048  # a larger frame is reduced by a whole factor


class Snapshot:
    """It holds none of the frame's own arrays. Pictures are 8-bit grey or BGR, by role.

    Attributes:
        lead: The metric whose map picks the regions, if any has a map.
        levels: Each metric's map, on its colour scale.
        crops: Each region's pictures.
    """

    def __init__(self, maps: Maps, regions: list[Region] | None = None) -> None:
        """`regions` are cropped instead of its own worst, to set it beside another picture."""
        self.frame, self.metrics = maps.frame, maps.metrics
        self.width, self.height = maps.distorted.width, maps.distorted.height
        self.lead = readings.lead(maps) if maps else None
        self.scales = {name: maps.scale(name) for name in maps}
        longest = max(self.width, self.height)
        factor = 1 if longest <= _LONGEST_WHOLE else -(-longest // LONGEST)
        size = max(self.width // factor, 1), max(self.height // factor, 1)
        small = maps.resized(*size)
        given = {"reference": maps.reference, "distorted": maps.distorted}
        frames = {role: frame for role, frame in given.items() if frame}
        with ONE_THREAD:
            self.levels = {name: colours.levels(small[name], self.scales[name].top) for name in maps}
            self.pictures = {role: _displayed(_reduced(frame, size)) for role, frame in frames.items()}
            lead = self.lead
            found = worst_regions(small[lead], self.scales[lead].top, small.parts(lead)) if lead else []
            most = min(self.width, self.height)
            own = [Region(r.x * factor, r.y * factor, min(r.side * factor, most), r.kinds) for r in found]
            self.regions = own if regions is None else regions
            self.crops = [{role: _crop(frame, region) for role, frame in frames.items()} for region in self.regions]


def _displayed(frame: Frame) -> Array:
    return np.dstack(frame.converted(RGB, np.uint8).planes[::-1])


def _reduced(frame: Frame, size: tuple[int, int]) -> Frame:
    if size == (frame.width, frame.height):
        return frame
    return Frame([cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in frame.planes], frame.encoding)


def _crop(frame: Frame, region: Region) -> Array:
    rows, columns = region.y + np.arange(region.side), region.x + np.arange(region.side)
    planes = [
        plane[np.ix_(rows // -(-frame.height // len(plane)), columns // -(-frame.width // plane.shape[1]))]
        for plane in frame.planes
    ]
    side = min(region.side, LONGEST_CROP)
    return _displayed(_reduced(Frame(planes, frame.encoding), (side, side)))
