"""TIFF and BigTIFF, through tifffile. Colours that need converting go through libtiff."""

import io
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from fvvqa._typing import Array
from fvvqa.media.decoded import Decoded, Pixels, Request
from fvvqa.media.decoding import density, exif
from fvvqa.media.decoding.refusals import SeveralPicturesError, unsupported
from fvvqa.media.facts import Facts
from fvvqa.media.io.streams import ReadAt
from fvvqa.media.limits import check_size
from fvvqa.media.meaning import colour_tags
from fvvqa.media.meaning.orientation import Orientation
from fvvqa.media.meaning.tags import Tags

_WIDTH, _HEIGHT, _ORIENTATION, _ICC_PROFILE = 256, 257, 274, 34675
_MOST_SAMPLES, _MOST_PAGES = 8, 256
_COLOURS = {PHOTOMETRIC.MINISWHITE: 1, PHOTOMETRIC.MINISBLACK: 1, PHOTOMETRIC.PALETTE: 1, PHOTOMETRIC.MASK: 1}
_COLOURS |= {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.YCBCR: 3, PHOTOMETRIC.SEPARATED: 4}
_LOGARITHMIC = PHOTOMETRIC.LOGL, PHOTOMETRIC.LOGLUV
_FOR_LIBTIFF = PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB, *_LOGARITHMIC
_CHECKED = COMPRESSION.LZW, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE, COMPRESSION.LZMA, COMPRESSION.ZSTD
_XYZ_TO_BT709 = np.array(
    [[3.240479, -1.53715, -0.498535], [-0.969256, 1.875991, 0.041556], [0.055648, -0.204043, 1.057311]], np.float32
)

Page = Any  # tifffile.TiffPage, whose attributes hold whatever the file does


def size(read_at: ReadAt) -> tuple[int, int]:
    """Of the first picture, which may be a thumbnail."""
    tags = exif.first_directory(read_at)
    return tags[_WIDTH], tags[_HEIGHT]


def decode(data: bytes, request: Request, facts: Facts) -> Decoded:
    try:
        # Without the flags, it would lay the pages out by the conventions of microscopes.
        with tifffile.TiffFile(io.BytesIO(data), is_lsm=False, is_ndpi=False, is_scanimage=False) as file:
            pages = list(_pages(file.pages))
            page = _main(pages)
            _check_layout(page)
            _check_segments(page, data, facts)
            pixels = _with_libtiff(page, data) if _needs_libtiff(page) else _pixels(page, _mask(page, pages))
            return Decoded(pixels, _tags(page))
    except (NotImplementedError, imagecodecs.DelayedImportError) as error:
        raise unsupported(f"this kind of TIFF ({error})") from error
    except OSError as error:  # no file is open here
        raise ValueError(error) from error


def _pages(chain: Any, depth: int = 0) -> Iterator[Page]:
    """With those below a thumbnail, where TIFF/EP and DNG keep the picture."""
    for page in islice(chain, _MOST_PAGES):
        yield page
        if page.is_reduced and page.subifds and depth < 2:
            yield from _pages(page.pages, depth + 1)


def _main(pages: list[Page]) -> Page:
    pictures = [page for page in pages if not page.is_mask] or pages
    pictures = [page for page in pictures if not page.is_reduced] or pictures
    main = max(pictures, key=lambda page: page.imagewidth * page.imagelength)
    if not all(page is main or page.is_reduced or _is_smaller_copy(page, main) for page in pictures):
        raise SeveralPicturesError
    return main


def _is_smaller_copy(page: Page, main: Page) -> bool:
    """Not every writer marks its previews and the levels of its pyramids."""
    scale = page.imagewidth / main.imagewidth
    return bool(scale <= 0.5 + 1 / main.imagewidth and abs(page.imagelength - scale * main.imagelength) <= 1.5)


def _mask(main: Page, pages: list[Page]) -> Page | None:
    size = main.imagelength, main.imagewidth
    return next((page for page in pages if page.is_mask and page is not main and page.shape == size), None)


def _check_layout(page: Page) -> None:
    check_size(page.imagewidth, page.imagelength)
    check_size(page.tilewidth or 1, page.tilelength or 1)
    if page.imagedepth > 1 or page.tiledepth > 1:
        raise SeveralPicturesError
    if page.samplesperpixel > _MOST_SAMPLES:
        raise unsupported(f"TIFF with {page.samplesperpixel} samples to a pixel")
    if page.compression == COMPRESSION.OJPEG:
        raise unsupported("TIFF with old-style JPEG")
    if _needs_libtiff(page):
        return
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise unsupported(f"TIFF with compression {_name(page.compression)}")
    if page.photometric not in _COLOURS:
        raise unsupported(f"TIFF with the colour model {_name(page.photometric)}")
    if page.dtype is None or page.dtype.kind not in "buif" or not isinstance(page.bitspersample, int):
        raise unsupported(f"TIFF with {page.bitspersample}-bit samples of the format {_name(page.sampleformat)}")


def _check_segments(page: Page, data: bytes, facts: Facts) -> None:
    """tifffile would fill in for missing strips and pass over libjpeg's complaints; libtiff, over any damage."""
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    if len(segments) < math.prod(page.chunked) or any(start + count > len(data) for start, count in segments):
        raise ValueError("cut short")
    if not all(start and count for start, count in segments):
        raise unsupported("TIFF with strips or tiles left out")
    coded = (data[start : start + count] for start, count in segments)
    if page.compression == COMPRESSION.JPEG and page.bitspersample == 8:
        from fvvqa.media.decoding import libjpeg

        for stream in ((page.jpegtables or b"")[:-2] + each[2 * bool(page.jpegtables) :] for each in coded):
            if page.samplesperpixel in (1, 3) and b"\xff\xc3" not in stream[:1024] and libjpeg.is_common(stream):
                libjpeg.decode(stream, "GRAY", facts)
    elif _needs_libtiff(page) and page.compression in _CHECKED:
        for each in coded:
            tifffile.TIFF.DECOMPRESSORS[page.compression](each)


def _name(code: int) -> str:
    return getattr(code, "name", str(code))


def _needs_libtiff(page: Page) -> bool:
    converted_by_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    return page.photometric in _FOR_LIBTIFF and not (converted_by_jpeg and page.planarconfig == 1)


def _with_libtiff(page: Page, data: bytes) -> Pixels:
    if len(page.treeindex) > 1 or (page.photometric == PHOTOMETRIC.YCBCR and page.bitspersample != 8):
        raise unsupported(f"this layout of TIFF with the colour model {_name(page.photometric)}")
    if page.photometric in _LOGARITHMIC:
        light = imagecodecs.tiff_decode(data, page.index)
        return Pixels(np.einsum("ij,yxj->yxi", _XYZ_TO_BT709, light) if light.ndim == 3 else light)
    rgb = imagecodecs.tiff_decode(data, page.index, asrgb=True)[..., :3]
    flips = Orientation.of_exif((page.tags.valueof(_ORIENTATION, 1) - 1) % 4 + 1)  # which libtiff has applied
    return Pixels(flips.apply(rgb), 255)


def _pixels(page: Page, mask: Page | None) -> Pixels:
    colours, samples = _COLOURS[page.photometric], page.samplesperpixel
    if samples < colours or (colours == 1 and samples > 2):
        raise unsupported(f"TIFF with {samples} samples to a {'grey ' * (colours == 1)}pixel")
    array, peak = _samples(page)
    extra = [*page.extrasamples, EXTRASAMPLE.UNASSALPHA][0] if samples > colours else EXTRASAMPLE.UNSPECIFIED
    colour, alpha = array[..., :colours], array[..., colours : colours + (extra != EXTRASAMPLE.UNSPECIFIED)]
    if page.photometric == PHOTOMETRIC.PALETTE:
        palette = page.colormap.T
        colour = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[colour[..., 0]]
        alpha, peak = _stretched(alpha, peak), 255
    elif peak and peak < 255:
        colour, alpha, peak = _stretched(colour, peak), _stretched(alpha, peak), 255
    if page.photometric in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED):
        if not peak:
            raise unsupported(f"TIFF of {array.dtype} with 0 as white")
        colour = peak - colour
        if colours == 4:  # inks, mixed without their profile
            colour = (colour[..., :3].astype(np.uint32) * colour[..., 3:] // peak).astype(colour.dtype)
    if mask is not None and not alpha.size:
        levels, top = _samples(mask)
        alpha = (levels / (top or 1) * (peak or 1)).astype(colour.dtype)
    if alpha.size:
        colour = np.dstack([colour] * (3 // colour.shape[2]) + [alpha])
    return Pixels(colour, peak, premultiplied=extra == EXTRASAMPLE.ASSOCALPHA)


def _samples(page: Page) -> tuple[Array, int | None]:
    """HxWxC, and the greatest code of unsigned integers of up to 16 bits."""
    if page.compression in (COMPRESSION.NONE, COMPRESSION.PACKBITS):
        page.predictor = 1  # libtiff passes over the tag there
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    array = np.moveaxis(planes[..., 0], 0, 2) if len(planes) > 1 else planes[0]
    array = array.astype(np.uint8) if array.dtype == bool else array
    return array, (1 << page.bitspersample) - 1 if array.dtype.char in "BH" else None


def _stretched(samples: Array, peak: int | None) -> Array:
    """Over 8 bits."""
    return (samples.astype(np.uint32) * 255 // (peak or 1)).astype(np.uint8)


def _tags(page: Page) -> Tags:
    profile, turn = page.tags.valueof(_ICC_PROFILE), page.tags.valueof(_ORIENTATION)
    tags = colour_tags.of_icc(profile) if isinstance(profile, bytes) else Tags()
    tags = Tags("linear", "bt709") if page.photometric in _LOGARITHMIC else tags
    orientation = Orientation.of_exif(turn if isinstance(turn, int) else 1)
    return tags._replace(orientation=orientation, pixel_aspect=_pixel_aspect(page))


def _pixel_aspect(page: Page) -> Fraction | None:
    try:
        across, down = (float(Fraction(*page.tags.valueof(f"{axis}Resolution"))) for axis in "XY")
    except (TypeError, ZeroDivisionError):
        return None
    return density.pixel_aspect(across, down)
