"""One FFmpeg filter, fed a frame at a time.

Run as a program, it feeds the filter from standard input. So that this starts quickly, it imports PyAV alone.
"""

import gc
import json
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import av
import av.filter

BAD_OPTIONS, BAD_FRAMES = 3, 4  # the program's exit statuses


class Filter:
    """Write the pictures into `frames`, one for each input, and call it."""

    def __init__(self, name: str, options: Mapping[str, str], frames: Sequence[av.VideoFrame]) -> None:
        if name not in av.filter.filters_available:
            raise ImportError(f"PyAV's FFmpeg has no {name} filter")
        self.frames, self._count = frames, 0
        self._graph = graph = av.filter.Graph()
        graph.threads = 1
        node, self._sink = graph.add(name, **options), graph.add("buffersink")
        self._sources = [
            graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1, 25))
            for frame in frames
        ]
        for index, source in enumerate(self._sources):
            source.link_to(node, 0, index)
        node.link_to(self._sink)
        graph.configure()

    def __call__(self) -> Any:
        for source, frame in zip(self._sources, self.frames, strict=True):
            frame.pts = self._count
            source.push(frame)
        self._count += 1
        return self._sink.pull()

    def close(self) -> None:
        """Frees the filter now, which is when it writes its log. PyAV has no call for that."""
        for held in gc.get_referents(self._graph):
            if isinstance(held, dict | list):  # of its filters, which point back at it
                held.clear()
        del self._graph, self._sink, self._sources


def _serve(name: str, options: dict[str, str], inputs: list[tuple[int, int, str]]) -> None:
    """Reads each frame's planes as PyAV lays them out, with their padding."""
    frames = [av.VideoFrame(*each) for each in inputs]
    pipe: Any = sys.stdin.buffer
    try:
        fed = Filter(name, options, frames)
    except (av.FFmpegError, ValueError):
        sys.exit(BAD_OPTIONS)
    try:
        while all(pipe.readinto(plane) for frame in frames for plane in frame.planes):
            fed()
    except av.FFmpegError:
        sys.exit(BAD_FRAMES)
    fed.close()


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
