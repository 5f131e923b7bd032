"""One viewer's gaze, in the same terms whichever tracker made it."""

from dataclasses import dataclass, field

from fvvqa.tables.selection import Floats

Size = tuple[int, int]


@dataclass(frozen=True)
class Segment:
    """The samples `start:stop`: one showing of a stimulus, a trial or a time range."""

    name: str
    start: int
    stop: int
    size: Size | None = None  # of the video, if the export has it

    @property
    def samples(self) -> slice:
        return slice(self.start, self.stop)


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """The arrays have a value for each sample. It is NaN where the sample, its pupil or its event is lost."""

    name: str
    viewer: str
    format: str
    rate_hz: float
    time_ms: Floats = field(repr=False)  # from the first sample; a clock that restarts with a stimulus is continued
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    pupil_mm: Floats | None = field(repr=False)
    event_ms: Floats | None = field(repr=False)  # the duration of the tracker's own fixation or saccade
    segments: list[Segment]
    warnings: list[str]
