"""libvmaf's own log, from FFmpeg's demuxers and filter, without the code under test."""

import gc
from pathlib import Path

import av


def own_log(reference, distorted, log_fmt="json", **options):
    def feed():
        graph = av.filter.Graph()
        compare, sink = graph.add("libvmaf", log_path="own.log", log_fmt=log_fmt, **options), graph.add("buffersink")
        with av.open(distorted) as first, av.open(reference) as second:
            for count, frames in enumerate(zip(first.decode(video=0), second.decode(video=0), strict=False)):
                if count == 0:
                    sources = [
                        graph.add_buffer(
                            width=each.width, height=each.height, format=each.format, time_base=each.time_base
                        )
                        for each in frames
                    ]
                    for index, source in enumerate(sources):
                        source.link_to(compare, 0, index)
                    compare.link_to(sink)
                for source, frame in zip(sources, frames, strict=True):
                    frame.pts = count
                    source.push(frame)
                sink.pull()

    feed()
    gc.collect()  # the log is written when the graph is freed
    return Path("own.log").read_text()
