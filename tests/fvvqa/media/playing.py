"""Reading a clip without scoring it, which needs no compiled kernel."""

from contextlib import closing

from fvvqa.errors import InputError
from fvvqa.media.clip import open_frames
from fvvqa.media.raw import RawFormat


def opened(name, threads=1):
    return closing(open_frames(name, "distorted", RawFormat(), None, threads))


def outcome(name, threads=1):
    """The luma of each frame that was given, and the refusal or else the warnings."""
    lumas = []
    with opened(name, threads) as clip:
        try:
            lumas.extend(frame.planes[0].tobytes() for frame in clip)
        except InputError as error:
            return lumas, str(error)
        return lumas, list(clip.facts.warnings)
