"""Which of a file's video streams is the main one, and which is its alpha."""

from collections.abc import Callable
from typing import Any

from av.stream import Disposition

from fvvqa.errors import InputError
from fvvqa.media.formats.ffmpeg.demuxer import Demuxer

_COVERS = Disposition.attached_pic | Disposition.timed_thumbnails
_PICTURE_BRANDS = ("avif", "avis", "heic", "heix", "hevc", "mif1", "msf1")  # of AVIF and HEIF


def main_and_alpha(demuxer: Demuxer, warn: Callable[[str], None]) -> tuple[Any, Any | None]:
    """Moving pictures go before stills, the larger before the smaller, then the default, then the first."""
    videos = [video for video in demuxer.videos if not video.disposition & _COVERS]
    if not videos:
        raise InputError(f"it holds no video (FFmpeg reads it as {demuxer.container.format.long_name}).")
    videos = [video for video in videos if not _is_still(video)] or videos
    is_heif = demuxer.container.metadata.get("major_brand") in _PICTURE_BRANDS
    if is_heif and sum(bool(video.disposition & Disposition.dependent) for video in videos) > 1:
        raise InputError("it is a grid of tiles, which is not supported. Save it as PNG.")
    alphas = [video for video in videos if _is_alpha(video, is_heif and video is not videos[0])]
    videos = [video for video in videos if video not in alphas] or videos
    main = max(videos, key=lambda video: (_area(video), bool(video.disposition & Disposition.default)))
    if main.codec_context is None:
        raise InputError("FFmpeg has no decoder for its video.")
    if (count := sum(2 * _area(video) > _area(main) or not _area(video) for video in videos)) > 1:
        warn(f"it holds {count} video streams of like size, and only stream {main.index} was read.")
    return main, next((alpha for alpha in alphas if alpha is not main and _size(alpha) == _size(main)), None)


def _size(video: Any) -> tuple[int, int]:
    return (video.codec_context.width, video.codec_context.height) if video.codec_context else (0, 0)


def _area(video: Any) -> int:
    width, height = _size(video)
    return width * height


def _is_still(video: Any) -> bool:
    if video.disposition & Disposition.still_image or video.frames == 1:
        return True
    try:  # Matroska counts no frames, but its muxers note each track's duration
        hours, minutes, seconds = map(float, video.metadata.get("DURATION", "").split(":"))
    except ValueError:
        return False
    return bool(video.guessed_rate) and (3600 * hours + 60 * minutes + seconds) * float(video.guessed_rate) < 1.5


def _is_alpha(video: Any, is_auxiliary: bool) -> bool:
    layout = video.codec_context and video.codec_context.format
    is_grey = layout and layout.name.startswith("gray")
    titles = (value.lower() for key, value in video.metadata.items() if key.lower() in ("title", "name"))
    return bool(is_grey) and (is_auxiliary or "alpha" in titles)
