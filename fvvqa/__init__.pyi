# Written by `make generate` from the metrics' entries. Do not edit.
from collections.abc import Sequence
from typing import Literal, TypedDict, Unpack

from fvvqa._version import __version__
from fvvqa.comparison import Comparison, compare
from fvvqa.errors import InputError
from fvvqa.evaluation import Evaluation, evaluate, separation
from fvvqa.gaze import qmet
from fvvqa.media.depth import DepthKind
from fvvqa.media.frame import Frame
from fvvqa.media.input import Neighbours, Source
from fvvqa.media.meaning.interpretation import Background, ByInput
from fvvqa.media.pairing.scaling import Scale
from fvvqa.metrics.framework.custom import register_metric
from fvvqa.report.evaluation.files import write_evaluation
from fvvqa.scoring.backend import Backend
from fvvqa.scoring.batch import BatchItem, BatchResult, score_batch
from fvvqa.scoring.clips import Progress, score
from fvvqa.scoring.maps import Maps, OnMaps
from fvvqa.scoring.plan import Models
from fvvqa.scoring.result import Result
from fvvqa.scoring.scorer import Scorer
from fvvqa.training import Training, train

__all__ = [
    "BatchItem",
    "BatchResult",
    "Comparison",
    "Evaluation",
    "Frame",
    "InputError",
    "Maps",
    "Result",
    "Scorer",
    "Training",
    "__version__",
    "compare",
    "csc_nrm",
    "depth_psnr",
    "depth_ssim",
    "em_iqm",
    "em_tem",
    "em_vqm",
    "evaluate",
    "hsr_iqm",
    "iv_ms_ssim",
    "iv_psnr",
    "iv_ssim",
    "lpips",
    "mp_psnr",
    "mp_psnr_reduced",
    "ms_ssim",
    "mse",
    "mw_psnr",
    "mw_psnr_reduced",
    "nice",
    "niqsv",
    "niqsv_plus",
    "psnr",
    "psnr_rgb",
    "pspnr",
    "qmet",
    "qmiv_ssim",
    "register_metric",
    "score",
    "score_batch",
    "separation",
    "ssim",
    "ssim_rgb",
    "st_iqm",
    "svq",
    "svq2",
    "train",
    "vmaf",
    "vqm",
    "write_evaluation",
    "ws_psnr",
    "xvq",
]

class _Keywords(TypedDict, total=False):
    size: str | tuple[int, int] | None
    pix_fmt: str | None
    depth_pix_fmt: str | None
    frames: int | None
    skip_reference: int
    skip_distorted: int
    shortest: bool
    views: bool
    match_fps: bool
    scale: Scale | None
    subsample: int
    background: Background
    colour_range: ByInput
    matrix: ByInput
    transfer: ByInput
    primaries: ByInput
    compare_in: str | None
    sdr_white: float | None
    field_order: ByInput
    fps: ByInput
    orientation: ByInput
    window: ByInput
    layer: ByInput
    mask_kind: str | None
    threads: int | None
    progress: Progress
    maps: OnMaps
    backend: Backend

def svq2(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    distance: float = 3.0,
    midpoint: float = 0.444,
    steepness: float = 1.12,
    contours: float = 15.2,
    change: float = 0.3,
    fine: float = 0.1,
    smear: float = 0.07,
    error: float = 0.2,
    hole: float = 2.0,
    blackout: float = 20.0,
    cast: float = 1.0,
    mismatch: float = 6.0,
    flicker: float = 0.6,
    **keywords: Unpack[_Keywords],
) -> float:
    """Visible damage of synthesis and coding, 1 to 5, with its kinds.

    It forgives a smooth shift, and puts the damage of synthesis and of compression on one scale, where
    5 is none that is visible. `score` also gives the points lost to holes, stretching, edges, blur,
    noise, colour and flicker.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        distance: The viewing distance, in heights of the picture (a number from 0.75 to 9).
        midpoint: The damage that scores 3 (a number from 0.001 to 100).
        steepness: How quickly the score falls there (a number from 0.1 to 10).
        contours: The weight of contours that are weaker or turned (a number from 0 to 100).
        change: The weight of lost or added detail, even if that is uniform (a number from 0 to 100).
        fine: The weight of the same at the picture's own resolution (a number from 0 to 100).
        smear: The weight of slope lost along rows or columns (a number from 0 to 100).
        error: The weight of the error of fine detail (a number from 0 to 100).
        hole: The weight of black holes (a number from 0 to 100).
        blackout: The weight of the loss of nearly all light (a number from 0 to 100).
        cast: The weight of wrong colour (a number from 0 to 100).
        mismatch: The weight of detail that is not the reference's at all (a number from 0 to 100).
        flicker: The weight of error that changes along motion (a number from 0 to 100).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 5.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.svq2(clean, clean)
        >>> damaged = fvvqa.svq2(clean, cracked)
        >>> damaged < best
        True

    Paper:
        this project's own
    """

def svq(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    midpoint: float = 0.424,
    steepness: float = 1.21,
    smear: float = 0.214,
    error: float = 0.2,
    hole: float = 2.0,
    cast: float = 1.0,
    mismatch: float = 6.0,
    flicker: float = 0.6,
    **keywords: Unpack[_Keywords],
) -> float:
    """Visible synthesis damage on a scale of 1 to 5, with its kinds.

    It forgives a smooth shift, and judges a view by its worst regions. 5 is no visible damage. `score`
    also gives the points lost to holes, stretching, edges, blur, noise, colour and flicker.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        midpoint: The damage that scores 3 (a number from 0.001 to 100).
        steepness: How quickly the score falls there (a number from 0.1 to 10).
        smear: The weight of lost horizontal slope (a number from 0 to 100).
        error: The weight of the error of fine detail (a number from 0 to 100).
        hole: The weight of black holes (a number from 0 to 100).
        cast: The weight of wrong colour (a number from 0 to 100).
        mismatch: The weight of detail that is not the reference's at all (a number from 0 to 100).
        flicker: The weight of error that changes along motion (a number from 0 to 100).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 5.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.svq(clean, clean)
        >>> damaged = fvvqa.svq(clean, cracked)
        >>> damaged < best
        True

    Paper:
        this project's own
    """

def xvq(
    image: Source,
    neighbours: Neighbours,
    *,
    data_range: float | None = None,
    midpoint: float = 0.301,
    steepness: float = 1.9,
    harsh: float = 0.2,
    dull: float = 0.5,
    soft: float = 2.5,
    grain: float = 0.5,
    hole: float = 2.0,
    blackout: float = 20.0,
    cast: float = 1.0,
    mismatch: float = 20.0,
    flicker: float = 0.3,
    **keywords: Unpack[_Keywords],
) -> float:
    """Visible damage, 1 to 5, judged by cameras beside the view.

    It needs no true view, depth or calibration, and forgives parallax. Give a camera on each side if
    you can: what one cannot see is forgiven only in part. `score` also gives the points lost to each of
    SVQ's kinds of damage.

    Args:
        image: The synthesized view: an array or a tensor, a path, a `Frame`, or a clip as a list or
            iterator of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        neighbours: A list of real cameras beside the view, each in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        midpoint: The damage that scores 3 (a number from 0.001 to 100).
        steepness: How quickly the score falls there (a number from 0.1 to 10).
        harsh: The weight of regions that are sharper than the neighbours' (a number from 0 to 100).
        dull: The weight of regions that are less sharp (a number from 0 to 100).
        soft: The weight of detail that the whole view has lost (a number from 0 to 100).
        grain: The weight of lost or added detail at the picture's own resolution (a number from 0 to 100).
        hole: The weight of black holes (a number from 0 to 100).
        blackout: The weight of the loss of nearly all light (a number from 0 to 100).
        cast: The weight of wide regions of wrong colour (a number from 0 to 100).
        mismatch: The weight of wide regions that show something else (a number from 0 to 100).
        flicker: The weight of error that changes along motion (a number from 0 to 100).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 5.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.xvq(clean, [np.roll(clean, 5, axis=1)])
        >>> damaged = fvvqa.xvq(cracked, [np.roll(clean, 5, axis=1)])
        >>> damaged < best
        True

    Paper:
        this project's own
    """

def psnr(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    weights: str | float | Sequence[float] | None = None,
    cap: float | None = None,
    **keywords: Unpack[_Keywords],
) -> float:
    """Peak signal-to-noise ratio of luma; Cb and Cr per frame.

    Luma is Y as stored, or the grey of RGB. A total squared error below 1 counts as 1, so identical
    pictures score finitely.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        weights: The score is the planes' mean under these weights, and not luma's; QMIV's -cwa (Y:Cb:Cr,
            each a whole number from 0 to 1000, not all 0).
        cap: A ceiling in dB; libvmaf's is 6 x bits + 12 (a positive number).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.psnr(clean, clean)
        >>> damaged = fvvqa.psnr(clean, cracked)
        >>> damaged < best
        True

    Paper:
        as in QMIV and libvmaf
    """

def ssim(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    k1: float = 0.01,
    k2: float = 0.03,
    **keywords: Unpack[_Keywords],
) -> float:
    """Structural similarity of luma, with an 11x11 Gaussian window.

    Windows lie wholly inside the picture, which is not downsampled. It equals scikit-image's with
    `gaussian_weights=True, use_sample_covariance=False`.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        k1: The stabilising constant of the luminance term, as a share of the peak (a number from 0.001 to
            1).
        k2: The same for the contrast and structure term (a number from 0.001 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.ssim(clean, clean)
        >>> damaged = fvvqa.ssim(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Wang et al., IEEE TIP 2004, doi:10.1109/TIP.2003.819861
    """

def psnr_rgb(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    **keywords: Unpack[_Keywords],
) -> float:
    """Peak signal-to-noise ratio over R, G and B.

    One mean squared error over the three channels, not a mean of three PSNRs. A total squared error
    below 1 counts as 1, so identical pictures score finitely.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.psnr_rgb(clean, clean)
        >>> damaged = fvvqa.psnr_rgb(clean, cracked)
        >>> damaged < best
        True

    Paper:
        as in the evaluation code of 3D Gaussian Splatting and MultiNeRF
    """

def ssim_rgb(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    k1: float = 0.01,
    k2: float = 0.03,
    border: str = "valid",
    **keywords: Unpack[_Keywords],
) -> float:
    """Structural similarity, averaged over R, G and B.

    The mean of each channel's `ssim`. With valid borders it equals scikit-image's with `channel_axis=2,
    gaussian_weights=True, use_sample_covariance=False`; with zero borders, that of 3D Gaussian
    Splatting.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        k1: The stabilising constant of the luminance term, as a share of the peak (a number from 0.001 to
            1).
        k2: The same for the contrast and structure term (a number from 0.001 to 1).
        border: Valid takes the windows inside the picture; zero pads it with zeros and takes every pixel's
            (valid or zero).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.ssim_rgb(clean, clean)
        >>> damaged = fvvqa.ssim_rgb(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Wang et al., IEEE TIP 2004, doi:10.1109/TIP.2003.819861
    """

def lpips(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    net: str = "alex",
    inputs: str = "signed",
    **keywords: Unpack[_Keywords],
) -> float:
    """Learned perceptual distance between a network's features.

    Version 0.1, without PyTorch. Its weights are not shipped: `fvvqa weights lpips` downloads them.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        net: The network: AlexNet or VGG-16 (alex or vgg).
        inputs: Signed feeds it -1..1, as the authors meant; unit feeds 0..1, as many papers did (signed or
            unit).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.lpips(clean, clean)
        >>> damaged = fvvqa.lpips(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Zhang et al., CVPR 2018, doi:10.1109/CVPR.2018.00068
    """

def vmaf(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    model: str = "vmaf_v0.6.1",
    **keywords: Unpack[_Keywords],
) -> float:
    """Netflix's fusion of detail, information and motion features, by libvmaf.

    The value of the `vmaf` program, to its six decimals. RGB is first converted to limited-range
    BT.601, as FFmpeg does. It was trained on compression and scaling, and is here to be compared with.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        model: Such as vmaf_v0.6.1neg or vmaf_4k_v0.6.1 (a built-in model's name, a JSON file, or what the
            vmaf program takes after -m).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 100.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.vmaf(clean, clean)
        >>> damaged = fvvqa.vmaf(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Li et al. 2016, Toward a Practical Perceptual Video Quality Metric
    """

def iv_psnr(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    projection: Literal["perspective", "equirectangular"] = "perspective",
    latitude_range: float = 180.0,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    search_range: int = 2,
    search_weights: str | float | Sequence[float] = "4:1:1",
    weights: str | float | Sequence[float] = "4:1:1",
    unnoticeable: str | float | Sequence[float] = "0.01:0.01:0.01",
    columns: Literal["score", "all"] = "score",
    least_error: float = 1.0,
    **keywords: Unpack[_Keywords],
) -> float:
    """MPEG's PSNR for immersive video, which forgives small shifts.

    Each pixel is compared with its best match nearby, after a slight colour cast is taken out. The
    worse of the two directions counts.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        projection: Equirectangular weights each row by its area on the sphere; QMIV's -erp (perspective or
            equirectangular).
        latitude_range: The degrees from top to bottom, if equirectangular; QMIV's -lar (a number from 1 to
            180).
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        search_range: How far a match may lie, in pixels; QMIV's -sr (a whole number from 0 to 16).
        search_weights: The planes' weights in choosing a match; QMIV's -cws (Y:Cb:Cr, each a whole number
            from 0 to 1000, not all 0).
        weights: The planes' weights in the score; QMIV's -cwa (Y:Cb:Cr, each a whole number from 0 to 1000,
            not all 0).
        unnoticeable: The colour cast forgiven, as a share of the peak; QMIV's -unc (Y:Cb:Cr, each a number
            from 0 to 1).
        columns: All adds each direction's value and the colour offsets, per frame (score or all).
        least_error: A weighted total of squared errors below this is raised to it; 0 as in QMIV (a number
            from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.iv_psnr(clean, clean)
        >>> damaged = fvvqa.iv_psnr(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Dziembowski et al., IEEE TCSVT 2022, doi:10.1109/TCSVT.2022.3179575; as in QMIV
    """

def iv_ssim(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    projection: Literal["perspective", "equirectangular"] = "perspective",
    latitude_range: float = 180.0,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    search_range: int = 2,
    search_weights: str | float | Sequence[float] = "4:1:1",
    weights: str | float | Sequence[float] = "4:1:1",
    unnoticeable: str | float | Sequence[float] = "0.01:0.01:0.01",
    columns: Literal["score", "all"] = "score",
    mode: str = "block_averaged",
    window_size: int = 8,
    stride: int = 4,
    border: str = "none",
    **keywords: Unpack[_Keywords],
) -> float:
    """MPEG's SSIM for immersive video, which forgives small shifts.

    SSIM of each picture against its best matches in the other, over Y, Cb and Cr. The worse of the two
    directions counts.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        projection: Equirectangular weights each row by its area on the sphere; QMIV's -erp (perspective or
            equirectangular).
        latitude_range: The degrees from top to bottom, if equirectangular; QMIV's -lar (a number from 1 to
            180).
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        search_range: How far a match may lie, in pixels; QMIV's -sr (a whole number from 0 to 16).
        search_weights: The planes' weights in choosing a match; QMIV's -cws (Y:Cb:Cr, each a whole number
            from 0 to 1000, not all 0).
        weights: The planes' weights in the score; QMIV's -cwa (Y:Cb:Cr, each a whole number from 0 to 1000,
            not all 0).
        unnoticeable: The colour cast forgiven, as a share of the peak; QMIV's -unc (Y:Cb:Cr, each a number
            from 0 to 1).
        columns: All adds each direction's value and the colour offsets, per frame (score or all).
        mode: The window's weights; a regular one is 11x11; QMIV's -ssm (block_averaged or
            block_gaussian_int or regular_averaged or regular_gaussian_flt or regular_gaussian_int).
        window_size: The side of a block mode's window; QMIV's -ssw (a whole number from 1 to 64).
        stride: From one window to the next, in pixels; QMIV's -sss (a whole number from 1 to 64).
        border: How a regular mode pads the picture; QMIV's -ssb (none or nearest or reflect or mirror or
            zero).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.iv_ssim(clean, clean)
        >>> damaged = fvvqa.iv_ssim(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Dziembowski et al., Applied Sciences 2024, doi:10.3390/app14167090; as in QMIV
    """

def iv_ms_ssim(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    search_range: int = 2,
    search_weights: str | float | Sequence[float] = "4:1:1",
    weights: str | float | Sequence[float] = "4:1:1",
    unnoticeable: str | float | Sequence[float] = "0.01:0.01:0.01",
    columns: Literal["score", "all"] = "score",
    mode: str = "block_averaged",
    window_size: int = 8,
    stride: int = 4,
    border: str = "none",
    **keywords: Unpack[_Keywords],
) -> float:
    """Multi-scale SSIM for immersive video, which forgives small shifts.

    `ms_ssim` of each picture against its best matches in the other, which are found once, at full size.
    The worse of the two directions counts. As in QMIV, it has no projection.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        search_range: How far a match may lie, in pixels; QMIV's -sr (a whole number from 0 to 16).
        search_weights: The planes' weights in choosing a match; QMIV's -cws (Y:Cb:Cr, each a whole number
            from 0 to 1000, not all 0).
        weights: The planes' weights in the score; QMIV's -cwa (Y:Cb:Cr, each a whole number from 0 to 1000,
            not all 0).
        unnoticeable: The colour cast forgiven, as a share of the peak; QMIV's -unc (Y:Cb:Cr, each a number
            from 0 to 1).
        columns: All adds each direction's value and the colour offsets, per frame (score or all).
        mode: The window's weights; a regular one is 11x11; QMIV's -ssm (block_averaged or
            block_gaussian_int or regular_averaged or regular_gaussian_flt or regular_gaussian_int).
        window_size: The side of a block mode's window; QMIV's -ssw (a whole number from 1 to 64).
        stride: From one window to the next, in pixels; QMIV's -sss (a whole number from 1 to 64).
        border: How a regular mode pads the picture; QMIV's -ssb (none or nearest or reflect or mirror or
            zero).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.iv_ms_ssim(clean, clean)
        >>> damaged = fvvqa.iv_ms_ssim(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Dziembowski et al., Applied Sciences 2024, doi:10.3390/app14167090; as in QMIV
    """

def ws_psnr(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    projection: Literal["perspective", "equirectangular"] = "equirectangular",
    latitude_range: float = 180.0,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    weights: str | float | Sequence[float] | None = None,
    least_error: float = 1.0,
    **keywords: Unpack[_Keywords],
) -> float:
    """PSNR of luma on the sphere, for equirectangular pictures.

    Each row's error counts by the area that it covers on the sphere.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        projection: Equirectangular weights each row by its area on the sphere; QMIV's -erp (perspective or
            equirectangular).
        latitude_range: The degrees from top to bottom, if equirectangular; QMIV's -lar (a number from 1 to
            180).
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        weights: The score is the planes' mean under these weights, and not luma's; QMIV's -cwa (Y:Cb:Cr,
            each a whole number from 0 to 1000, not all 0).
        least_error: A weighted total of squared errors below this is raised to it; 0 as in QMIV (a number
            from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.ws_psnr(clean, clean)
        >>> damaged = fvvqa.ws_psnr(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Sun et al., IEEE SPL 2017; as in QMIV
    """

def qmiv_ssim(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    weights: str | float | Sequence[float] = "4:1:1",
    mode: str = "block_averaged",
    window_size: int = 8,
    stride: int = 4,
    border: str = "none",
    **keywords: Unpack[_Keywords],
) -> float:
    """SSIM of Y, Cb and Cr, in any of QMIV's modes.

    By default the windows are uniform, 8x8 and 4 apart. For luma alone, set `weights` to 1:0:0.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        weights: The score is the planes' mean under these weights, and not luma's; QMIV's -cwa (Y:Cb:Cr,
            each a whole number from 0 to 1000, not all 0).
        mode: The window's weights; a regular one is 11x11; QMIV's -ssm (block_averaged or
            block_gaussian_int or regular_averaged or regular_gaussian_flt or regular_gaussian_int).
        window_size: The side of a block mode's window; QMIV's -ssw (a whole number from 1 to 64).
        stride: From one window to the next, in pixels; QMIV's -sss (a whole number from 1 to 64).
        border: How a regular mode pads the picture; QMIV's -ssb (none or nearest or reflect or mirror or
            zero).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.qmiv_ssim(clean, clean)
        >>> damaged = fvvqa.qmiv_ssim(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Wang et al., IEEE TIP 2004; as in QMIV
    """

def ms_ssim(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    weights: str | float | Sequence[float] = "4:1:1",
    mode: str = "block_averaged",
    window_size: int = 8,
    stride: int = 4,
    border: str = "none",
    **keywords: Unpack[_Keywords],
) -> float:
    """Multi-scale SSIM of Y, Cb and Cr, with QMIV's windows.

    `qmiv_ssim` at up to five scales, each half the last and at least 32 pixels a side. Its windows are
    not the paper's by default, so it differs from libvmaf's and PyTorch's MS-SSIM. For luma alone, set
    `weights` to 1:0:0.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        weights: The score is the planes' mean under these weights, and not luma's; QMIV's -cwa (Y:Cb:Cr,
            each a whole number from 0 to 1000, not all 0).
        mode: The window's weights; a regular one is 11x11; QMIV's -ssm (block_averaged or
            block_gaussian_int or regular_averaged or regular_gaussian_flt or regular_gaussian_int).
        window_size: The side of a block mode's window; QMIV's -ssw (a whole number from 1 to 64).
        stride: From one window to the next, in pixels; QMIV's -sss (a whole number from 1 to 64).
        border: How a regular mode pads the picture; QMIV's -ssb (none or nearest or reflect or mirror or
            zero).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.ms_ssim(clean, clean)
        >>> damaged = fvvqa.ms_ssim(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Wang et al., Asilomar 2003; as in QMIV
    """

def mse(
    reference: Source,
    distorted: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    planes: Literal["ycbcr", "rgb"] = "ycbcr",
    conversion: str | None = None,
    weights: str | float | Sequence[float] | None = None,
    **keywords: Unpack[_Keywords],
) -> float:
    """Mean squared error of luma; Cb and Cr per frame.

    It is in the samples' own levels, so 16 times as large at 10 bits as at 8.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        planes: The planes compared; QMIV's -csm (ycbcr or rgb).
        conversion: Reach those planes by this matrix in full range, as QMIV does, and not by the files'
            tags (bt601 or bt709 or bt2020 or smpte240m).
        weights: The score is the planes' mean under these weights, and not luma's; QMIV's -cwa (Y:Cb:Cr,
            each a whole number from 0 to 1000, not all 0).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.mse(clean, clean)
        >>> damaged = fvvqa.mse(clean, cracked)
        >>> damaged > best
        True

    Paper:
        as in QMIV and libvmaf
    """

def mp_psnr(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    side: int = 7,
    levels: int = 5,
    **keywords: Unpack[_Keywords],
) -> float:
    """PSNR over the bands of a morphological pyramid.

    The error is the geometric mean of the bands' mean squared errors.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        side: The side of the square that erodes and dilates (a whole number from 2 to 16).
        levels: How often the picture is halved (a whole number from 1 to 16).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.mp_psnr(clean, clean)
        >>> damaged = fvvqa.mp_psnr(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Sandić-Stanković et al., Journal of Electrical Engineering 2016, doi:10.1515/jee-2016-0001
    """

def mp_psnr_reduced(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    side: int = 5,
    levels: int = 5,
    skip: int = 2,
    **keywords: Unpack[_Keywords],
) -> float:
    """PSNR over the coarse details of a morphological pyramid.

    It leaves out the finest levels and the approximation, and takes the mean of the other bands'
    errors.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        side: The side of the square that erodes and dilates (a whole number from 2 to 16).
        levels: How often the picture is halved (a whole number from 1 to 16).
        skip: How many of the finest levels are left out (a whole number from 0 to 15).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.mp_psnr_reduced(clean, clean)
        >>> damaged = fvvqa.mp_psnr_reduced(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Sandić-Stanković et al., Journal of Electrical Engineering 2016, doi:10.1515/jee-2016-0001
    """

def mw_psnr(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    levels: int = 7,
    **keywords: Unpack[_Keywords],
) -> float:
    """PSNR over the bands of a morphological wavelet.

    The error is the mean of the mean squared errors in the bands of the min-Haar wavelet.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        levels: How often the picture is halved (a whole number from 1 to 16).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.mw_psnr(clean, clean)
        >>> damaged = fvvqa.mw_psnr(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Sandić-Stanković et al., EURASIP JIVP 2017, doi:10.1186/s13640-016-0124-7
    """

def mw_psnr_reduced(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    levels: int = 7,
    skip: int = 3,
    **keywords: Unpack[_Keywords],
) -> float:
    """PSNR over the coarse details of a morphological wavelet.

    It leaves out the finest levels, the last diagonal band and the approximation.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        levels: How often the picture is halved (a whole number from 1 to 16).
        skip: How many of the finest levels are left out (a whole number from 0 to 15).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.mw_psnr_reduced(clean, clean)
        >>> damaged = fvvqa.mw_psnr_reduced(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Sandić-Stanković et al., EURASIP JIVP 2017, doi:10.1186/s13640-016-0124-7
    """

def depth_psnr(
    reference: Source,
    distorted: Source,
    depth: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    depth_kind: DepthKind | None = None,
    z_range: tuple[float, float] | None = None,
    camera: tuple[float, float] | None = None,
    zn: float | None = None,
    zf: float | None = None,
    step: float = 100.0,
    near_gap: float = 2.0,
    far_gap: float = 1.5,
    percentile: float = 10.0,
    motion: float = 5.0,
    temporal_weight: float = 0.5,
    **keywords: Unpack[_Keywords],
) -> float:
    """PSNR weighted towards near objects, with a term for flicker.

    The weight is 1 up to the depth `zn`, and falls to 0 at `zf`. On a clip, flicker where the reference
    is still counts for half, so stills and clips are not comparable.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        depth: The depth at that view, for each frame or once for all.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        depth_kind: "inverse" (the default for integers), "metric" or "disparity".
        z_range: The near and far planes of inverse depth.
        camera: The focal length in pixels and the baseline, which place `zn` and `zf`.
        zn: The depth up to which the weight is 1 (a number from 0 up).
        zf: The depth from which the weight is 0 (a number from 0 up).
        step: With a camera: the step in depth between two neighbours, in mm (a positive number).
        near_gap: With a camera: how many pixels apart they land at zn (a number above 1).
        far_gap: With a camera: how many pixels apart they land at zf (a number above 1).
        percentile: Without a camera: the percentage nearer than zn, and past zf (a number from 0 to 49).
        motion: The change of luma, in 8-bit levels, above which a pixel counts as moving (a positive
            number).
        temporal_weight: The temporal term's share of a clip's score (a number from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.depth_psnr(clean, clean, depth=800.0 + 10 * y, camera=(640, 50))
        >>> damaged = fvvqa.depth_psnr(clean, cracked, depth=800.0 + 10 * y, camera=(640, 50))
        >>> damaged < best
        True

    Paper:
        Ekmekcioglu et al., Depth Based Perceptual Quality Assessment for Synthesised Camera Viewpoints
    """

def depth_ssim(
    reference: Source,
    distorted: Source,
    depth: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    depth_kind: DepthKind | None = None,
    z_range: tuple[float, float] | None = None,
    camera: tuple[float, float] | None = None,
    zn: float | None = None,
    zf: float | None = None,
    step: float = 100.0,
    near_gap: float = 2.0,
    far_gap: float = 1.5,
    percentile: float = 10.0,
    motion: float = 5.0,
    temporal_weight: float = 0.5,
    k1: float = 0.01,
    k2: float = 0.03,
    **keywords: Unpack[_Keywords],
) -> float:
    """SSIM weighted towards near objects, with a term for flicker.

    The weight is 1 up to the depth `zn`, and falls to 0 at `zf`. On a clip, flicker where the reference
    is still counts for half, so stills and clips are not comparable.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        depth: The depth at that view, for each frame or once for all.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        depth_kind: "inverse" (the default for integers), "metric" or "disparity".
        z_range: The near and far planes of inverse depth.
        camera: The focal length in pixels and the baseline, which place `zn` and `zf`.
        zn: The depth up to which the weight is 1 (a number from 0 up).
        zf: The depth from which the weight is 0 (a number from 0 up).
        step: With a camera: the step in depth between two neighbours, in mm (a positive number).
        near_gap: With a camera: how many pixels apart they land at zn (a number above 1).
        far_gap: With a camera: how many pixels apart they land at zf (a number above 1).
        percentile: Without a camera: the percentage nearer than zn, and past zf (a number from 0 to 49).
        motion: The change of luma, in 8-bit levels, above which a pixel counts as moving (a positive
            number).
        temporal_weight: The temporal term's share of a clip's score (a number from 0 to 1).
        k1: The stabilising constant of the luminance term, as a share of the peak (a number from 0.001 to
            1).
        k2: The same for the contrast and structure term (a number from 0.001 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better, up to 1.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.depth_ssim(clean, clean, depth=800.0 + 10 * y, camera=(640, 50))
        >>> damaged = fvvqa.depth_ssim(clean, cracked, depth=800.0 + 10 * y, camera=(640, 50))
        >>> damaged < best
        True

    Paper:
        Ekmekcioglu et al., Depth Based Perceptual Quality Assessment for Synthesised Camera Viewpoints
    """

def vqm(
    reference: Source, distorted: Source, *, data_range: float | None = None, **keywords: Unpack[_Keywords]
) -> float:
    """NTIA's General Model for video, without calibration.

    0 means no visible damage, and about 1 the worst that viewers were shown. The clips must be aligned,
    and should last 4 to 15 s. It needs a fifth of a second, and takes the frame rate from the files or
    from `fps`.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> clean = [np.roll(clean, 2 * t, axis=1) for t in range(5)]  # in a pan
        >>> cracked = [frame * ((x + y // 4) % 23 > 1) for frame in clean]
        >>> best = fvvqa.vqm(clean, clean)
        >>> damaged = fvvqa.vqm(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Pinson and Wolf, A New Standardized Method for Objectively Measuring Video Quality
    """

def pspnr(
    reference: Source, distorted: Source, *, data_range: float | None = None, **keywords: Unpack[_Keywords]
) -> float:
    """PSNR of the error of luma above the just-noticeable difference.

    The score is the spatial form. A clip also gets `pspnr_temporal`, the noticeable flicker where the
    reference stands still: a reconstruction, which may differ from MPEG's tool.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.pspnr(clean, clean)
        >>> damaged = fvvqa.pspnr(clean, cracked)
        >>> damaged < best
        True

    Paper:
        Chou and Li, IEEE Transactions on Circuits and Systems for Video Technology, 1995
    """

def niqsv(
    image: Source,
    *,
    mask: Source | None = None,
    data_range: float | None = None,
    kc: float = 0.45,
    ke: float = 1.0,
    luma_disc: int = 2,
    chroma_disc: int = 3,
    closing_disc: int = 8,
    edge_disc: int = 4,
    border: Literal["ignore", "zero"] = "ignore",
    **keywords: Unpack[_Keywords],
) -> float:
    """Thin synthesis artefacts near edges, without a reference.

    The PSNR between a view and its opened-then-closed self, weighted by edge strength. Real thin detail
    counts as damage too, so compare renderings of one scene only.

    Args:
        image: The synthesized view: an array or a tensor, a path, a `Frame`, or a clip as a list or
            iterator of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        mask: White or true where pixels count, for each frame or once for all.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        kc: The weight of chroma (a number from 0 to 1).
        ke: The weight of edges (a number from 0 to 1).
        luma_disc: The diameter that opens Y (a whole number from 1 to 16).
        chroma_disc: The diameter that opens Cb and Cr (a whole number from 1 to 16).
        closing_disc: The diameter that closes each plane (a whole number from 1 to 16).
        edge_disc: The diameter of the edge detector (a whole number from 1 to 16).
        border: What closing sees outside the picture (ignore or zero).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score in dB; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.niqsv(clean)
        >>> damaged = fvvqa.niqsv(cracked)
        >>> damaged < best
        True

    Paper:
        Tian et al., ICASSP 2017
    """

def niqsv_plus(
    image: Source,
    *,
    data_range: float | None = None,
    kc: float = 0.5,
    ke: float = 1.0,
    luma_disc: int = 3,
    chroma_disc: int = 3,
    closing_disc: int = 8,
    edge_disc: int = 4,
    border: Literal["ignore", "zero"] = "zero",
    kz: float = 200.0,
    c: float = 3.0,
    max_holes: float = 0.05,
    scan_columns: int = 100,
    min_energy: float = 10000.0,
    min_strength: float = 0.3,
    **keywords: Unpack[_Keywords],
) -> float:
    """NIQSV with penalties for black holes and stretched borders.

    True black, such as a letterbox, counts as holes. The constants of stretching were set for 1024x768.

    Args:
        image: The synthesized view: an array or a tensor, a path, a `Frame`, or a clip as a list or
            iterator of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        kc: The weight of chroma (a number from 0 to 1).
        ke: The weight of edges (a number from 0 to 1).
        luma_disc: The diameter that opens Y (a whole number from 1 to 16).
        chroma_disc: The diameter that opens Cb and Cr (a whole number from 1 to 16).
        closing_disc: The diameter that closes each plane (a whole number from 1 to 16).
        edge_disc: The diameter of the edge detector (a whole number from 1 to 16).
        border: What closing sees outside the picture (ignore or zero).
        kz: The weight of black holes (a number from 0 up).
        c: The constant in the denominator (a number from 0 up).
        max_holes: The share of holes above which no stretch is sought (a number from 0 to 1).
        scan_columns: How far from each side a stretch is sought (a whole number from 12 to 8000).
        min_energy: The column energy below which a stretch has no strength (a number from 0 up).
        min_strength: The strength below which a stretch has none (a number from 0 up).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.niqsv_plus(clean)
        >>> damaged = fvvqa.niqsv_plus(cracked)
        >>> damaged < best
        True

    Paper:
        Tian et al., IEEE TIP 2018, doi:10.1109/TIP.2017.2781420
    """

def em_iqm(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    variant: Literal["tuned", "paper"] = "tuned",
    points: int = 500,
    patch: int = 48,
    search: int = 64,
    noise: float = 20.0,
    correlation: float = 0.5,
    grid: int = 3,
    compactness: float = 150.0,
    iterations: int = 4,
    colour: float = 30.0,
    curve_points: int = 8,
    warp_slope: int = 2,
    penalty: float = 1.0,
    **keywords: Unpack[_Keywords],
) -> float:
    """Elastic deformation of contours around matched key points.

    Identical pictures score 0. The default is a mean in which an outline without a partner costs a
    penalty, and it ranks mostly by those. `variant="paper"` is the paper's sum over matched outlines
    (eq. 6).

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        variant: Our method, or the paper's equations as printed (tuned or paper).
        points: The most key points: half in each picture, or with variant=paper all in the reference (a
            whole number from 2 to 5000).
        patch: The side of the patch around a key point, in pixels (a whole number from 16 to 128).
        search: How far a partner is looked for, in pixels; not with variant=paper (a whole number from 8 to
            512).
        noise: The variance of luma below which a patch counts as flat; not with variant=paper (a number
            from 0.01 to 10000).
        correlation: The least correlation of a patch with its partner; not with variant=paper (a number
            from 0 to 1).
        grid: The superpixels along a patch's side (a whole number from 2 to 8).
        compactness: The colour difference that SLIC trades for a superpixel's width; 40.0 with
            variant=paper (a number from 0.01 to 10000).
        iterations: The iterations of SLIC; 10 with variant=paper (a whole number from 1 to 100).
        colour: The greatest colour difference of a superpixel from its partner; not with variant=paper (a
            number from 0.01 to 10000).
        curve_points: The points on an outline; 32 with variant=paper (a whole number from 4 to 64).
        warp_slope: The steepest slope of the elastic warp; 3 with variant=paper (a whole number from 1 to
            6).
        penalty: The cost of an outline without a partner, and the most that any costs; not with
            variant=paper (a positive number).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.em_iqm(clean, clean)
        >>> damaged = fvvqa.em_iqm(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Ling et al., Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic Changes of
        Multi-Scale Motion Trajectories
    """

def em_tem(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    models: Models = None,
    variant: Literal["tuned", "paper"] = "tuned",
    flow: Literal["dis", "ldof"] = "dis",
    spacing: int = 5,
    least_corner: float = 0.001,
    static_spread: float = 1.7320508075688772,
    erratic_spread: float = 50.0,
    jump: float = 20.0,
    jump_share: float = 0.7,
    matching: Literal["seeded", "position"] = "seeded",
    partner_radius: float = 10.0,
    stalled: float = 0.25,
    start_gap: int = 2,
    unmatched_floor: float = 0.3,
    **keywords: Unpack[_Keywords],
) -> float:
    """Deformation of motion trajectories, and of the structure along them.

    It needs 16 frames or more. Without a model it is an index, and no MOS: 0 for identical clips, and 1
    if no trajectory has a partner. The default adds penalties and caps to the paper's features;
    `variant="paper"` has them as printed (eq. 7, 8), and no upper bound.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        models: The JSON file of a model, as `fvvqa.train` writes it.
        variant: Our method, or the paper's equations as printed (tuned or paper).
        flow: The optical flow; ldof with variant=paper (dis or ldof).
        spacing: The pixels between trajectories at each scale (a whole number from 5 to 32).
        least_corner: The corner strength needed, as a share of a frame's greatest (a number from 0 to 1).
        static_spread: The deviation below which a trajectory is static (a number from 0 up).
        erratic_spread: The deviation above which it is erratic (a positive number).
        jump: A step above this that is most of the path is a jump (a positive number).
        jump_share: How much of the path that is (a number from 0 to 1).
        matching: How trajectories are paired; always position with variant=paper (seeded or position).
        partner_radius: How far apart two partners' mean positions may be (a positive number).
        stalled: Seeded: a partner that moves less than this share has stalled; not with variant=paper (a
            number from 0 to 1).
        start_gap: Position: how many frames apart two partners may start (a whole number from 0 to 7).
        unmatched_floor: Position: the unmatched share that carries no penalty; not with variant=paper (a
            number from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> clean = [np.roll(clean, 2 * t, axis=1) for t in range(16)]  # in a pan
        >>> cracked = [frame * ((x + y // 4) % 23 > 1) for frame in clean]
        >>> best = fvvqa.em_tem(clean, clean)
        >>> damaged = fvvqa.em_tem(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Ling et al., Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic Changes of
        Multi-Scale Motion Trajectories
    """

def em_vqm(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    models: Models = None,
    variant: Literal["tuned", "paper"] = "tuned",
    points: int = 500,
    patch: int = 48,
    search: int = 64,
    noise: float = 20.0,
    correlation: float = 0.5,
    grid: int = 3,
    compactness: float = 150.0,
    iterations: int = 4,
    colour: float = 30.0,
    curve_points: int = 8,
    warp_slope: int = 2,
    penalty: float = 1.0,
    flow: Literal["dis", "ldof"] = "dis",
    spacing: int = 5,
    least_corner: float = 0.001,
    static_spread: float = 1.7320508075688772,
    erratic_spread: float = 50.0,
    jump: float = 20.0,
    jump_share: float = 0.7,
    matching: Literal["seeded", "position"] = "seeded",
    partner_radius: float = 10.0,
    stalled: float = 0.25,
    start_gap: int = 2,
    unmatched_floor: float = 0.3,
    **keywords: Unpack[_Keywords],
) -> float:
    """Elastic deformation of contours and of trajectories, at 7 scales.

    It needs 16 frames or more. Without a model it is an index, and no MOS: 0 for identical clips.
    `fvvqa.train` fits a model to your ratings. The default has the tuned features of `em_iqm` and
    `em_tem`, `variant="paper"` the paper's.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        models: The JSON file of a model, as `fvvqa.train` writes it.
        variant: Our method, or the paper's equations as printed (tuned or paper).
        points: The most key points: half in each picture, or with variant=paper all in the reference (a
            whole number from 2 to 5000).
        patch: The side of the patch around a key point, in pixels (a whole number from 16 to 128).
        search: How far a partner is looked for, in pixels; not with variant=paper (a whole number from 8 to
            512).
        noise: The variance of luma below which a patch counts as flat; not with variant=paper (a number
            from 0.01 to 10000).
        correlation: The least correlation of a patch with its partner; not with variant=paper (a number
            from 0 to 1).
        grid: The superpixels along a patch's side (a whole number from 2 to 8).
        compactness: The colour difference that SLIC trades for a superpixel's width; 40.0 with
            variant=paper (a number from 0.01 to 10000).
        iterations: The iterations of SLIC; 10 with variant=paper (a whole number from 1 to 100).
        colour: The greatest colour difference of a superpixel from its partner; not with variant=paper (a
            number from 0.01 to 10000).
        curve_points: The points on an outline; 32 with variant=paper (a whole number from 4 to 64).
        warp_slope: The steepest slope of the elastic warp; 3 with variant=paper (a whole number from 1 to
            6).
        penalty: The cost of an outline without a partner, and the most that any costs; not with
            variant=paper (a positive number).
        flow: The optical flow; ldof with variant=paper (dis or ldof).
        spacing: The pixels between trajectories at each scale (a whole number from 5 to 32).
        least_corner: The corner strength needed, as a share of a frame's greatest (a number from 0 to 1).
        static_spread: The deviation below which a trajectory is static (a number from 0 up).
        erratic_spread: The deviation above which it is erratic (a positive number).
        jump: A step above this that is most of the path is a jump (a positive number).
        jump_share: How much of the path that is (a number from 0 to 1).
        matching: How trajectories are paired; always position with variant=paper (seeded or position).
        partner_radius: How far apart two partners' mean positions may be (a positive number).
        stalled: Seeded: a partner that moves less than this share has stalled; not with variant=paper (a
            number from 0 to 1).
        start_gap: Position: how many frames apart two partners may start (a whole number from 0 to 7).
        unmatched_floor: Position: the unmatched share that carries no penalty; not with variant=paper (a
            number from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> clean = [np.roll(clean, 2 * t, axis=1) for t in range(16)]  # in a pan
        >>> cracked = [frame * ((x + y // 4) % 23 > 1) for frame in clean]
        >>> best = fvvqa.em_vqm(clean, clean)
        >>> damaged = fvvqa.em_vqm(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Ling et al., Quality Assessment of Free-Viewpoint Videos by Quantifying the Elastic Changes of
        Multi-Scale Motion Trajectories
    """

def nice(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    threshold: float = 16.0,
    hysteresis: float = 0.4,
    **keywords: Unpack[_Keywords],
) -> float:
    """Contour pixels gained or lost, for each of the reference's.

    The low level of the hierarchical metric. Identical pictures score 0.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        threshold: The slope that starts a contour, in 8-bit levels a pixel (a number from 0.1 to 255).
        hysteresis: The share of that slope at which a contour goes on (a number from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.nice(clean, clean)
        >>> damaged = fvvqa.nice(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Ling et al., Perceptual Representations of Structural Information in Images
    """

def st_iqm(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    variant: Literal["tuned", "paper"] = "tuned",
    beta: float = 4.0,
    stride: int = 4,
    block: int = 16,
    search: int = 96,
    noise: float = 20.0,
    correlation: float = 0.5,
    **keywords: Unpack[_Keywords],
) -> float:
    """Change in the categories of contours, by sketch tokens.

    The middle level of the hierarchical metric: how far the sketch tokens of matched pixels diverge.
    Its shipped forest is for research only. The default is a Minkowski mean over every fourth row and
    column; `variant="paper"` is eq. 2 as printed, which shrinks as the picture grows.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        variant: Our method, or the paper's equations as printed (tuned or paper).
        beta: The exponent of the Minkowski pooling (a number from 1 to 64).
        stride: The distance between the pixels that are compared; always 1 with variant=paper (a whole
            number from 1 to 16).
        block: The side of the blocks that are registered, in pixels (a whole number from 8 to 128).
        search: How far a block's partner is looked for, in pixels (a whole number from 8 to 512).
        noise: The variance of 8-bit grey below which a block counts as flat (a number from 0.01 to 10000).
        correlation: The least correlation of a block with its partner (a number from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.st_iqm(clean, clean)
        >>> damaged = fvvqa.st_iqm(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Ling et al., Perceptual Representations of Structural Information in Images
    """

def csc_nrm(
    image: Source,
    *,
    data_range: float | None = None,
    models: Models = None,
    variant: Literal["tuned", "paper"] = "tuned",
    atoms: int = 32,
    atom_side: int = 8,
    chroma: float = 2.0,
    sparsity: float = 50.0,
    tolerance: float = 0.001,
    activation: float = 0.0,
    median: int = 3,
    **keywords: Unpack[_Keywords],
) -> float:
    """A rating from the sparse code of artefacts, for content like its model's.

    The shipped models do not carry over from their two scenes to others. `fvvqa.train` fits one to
    yours. The default codes the picture less its median, with a regression of our own;
    `variant="paper"` is eq. 4 to 6 and an SVR.

    Args:
        image: The synthesized view: an array or a tensor, a path, a `Frame`, or a clip as a list or
            iterator of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        models: The JSON file of a model, as `fvvqa.train` writes it.
        variant: Our method, or the paper's equations as printed (tuned or paper).
        atoms: The number of atoms in the dictionary (a whole number from 2 to 128).
        atom_side: The side of an atom, in samples that are 2 pixels apart, or 1 with variant=paper (a whole
            number from 2 to 16).
        chroma: The weight of Cb and Cr beside Y; not with variant=paper (a number from 0 to 16).
        sparsity: Alpha of eq. 4, in 8-bit levels: the faintest match that gives a coefficient (a number
            from 0.1 to 1000).
        tolerance: The relative gain of a round below which the coder stops (a number from 0 to 0.5).
        activation: Epsilon of eq. 6: the size above which a coefficient counts (a number from 0 up).
        median: The radius of the median that is taken away, in samples; not with variant=paper (a whole
            number from 1 to 15).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; higher is better.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.csc_nrm(clean)
        >>> damaged = fvvqa.csc_nrm(cracked)
        >>> damaged < best
        True

    Paper:
        Ling et al., Perceptual Representations of Structural Information in Images
    """

def hsr_iqm(
    reference: Source,
    distorted: Source,
    *,
    data_range: float | None = None,
    models: Models = None,
    threshold: float = 16.0,
    hysteresis: float = 0.4,
    variant: Literal["tuned", "paper"] = "tuned",
    beta: float = 4.0,
    stride: int = 4,
    block: int = 16,
    search: int = 96,
    noise: float = 20.0,
    correlation: float = 0.5,
    atoms: int = 32,
    atom_side: int = 8,
    chroma: float = 2.0,
    sparsity: float = 20.0,
    tolerance: float = 0.001,
    activation: float = 0.0,
    w_low: float | None = None,
    w_mid: float | None = None,
    w_high: float | None = None,
    **keywords: Unpack[_Keywords],
) -> float:
    """Damage to contours, to their categories and to learned structures.

    A weighted sum of `nice`, `st_iqm` and a sparse code of artefacts. In the default, that level codes
    the registered difference of the two pictures. `variant="paper"` has the paper's eq. 7 and its
    weights.

    Args:
        reference: The true view: an array or a tensor, a path, a `Frame`, or a clip as a list or iterator
            of them. An array of NxCxHxW or NxHxWxC is N separate views, whose scores are averaged.
        distorted: The synthesized view, in any of those forms.
        data_range: The value of white. By default 255 for uint8 and 1 for floats.
        models: The JSON file of a model, as `fvvqa.train` writes it.
        threshold: The slope that starts a contour, in 8-bit levels a pixel (a number from 0.1 to 255).
        hysteresis: The share of that slope at which a contour goes on (a number from 0 to 1).
        variant: Our method, or the paper's equations as printed (tuned or paper).
        beta: The exponent of the Minkowski pooling (a number from 1 to 64).
        stride: The distance between the pixels that are compared; always 1 with variant=paper (a whole
            number from 1 to 16).
        block: The side of the blocks that are registered, in pixels (a whole number from 8 to 128).
        search: How far a block's partner is looked for, in pixels (a whole number from 8 to 512).
        noise: The variance of 8-bit grey below which a block counts as flat (a number from 0.01 to 10000).
        correlation: The least correlation of a block with its partner (a number from 0 to 1).
        atoms: The number of atoms in the dictionary (a whole number from 2 to 128).
        atom_side: The side of an atom, in samples that are 2 pixels apart, or 1 with variant=paper (a whole
            number from 2 to 16).
        chroma: The weight of Cb and Cr beside Y; not with variant=paper (a number from 0 to 16).
        sparsity: Alpha of eq. 4, in 8-bit levels: the faintest match that gives a coefficient; 50.0 with
            variant=paper (a number from 0.1 to 1000).
        tolerance: The relative gain of a round below which the coder stops (a number from 0 to 0.5).
        activation: Epsilon of eq. 6: the size above which a coefficient counts (a number from 0 up).
        w_low: The weight of nice, in place of the model's (a number from 0 to 1).
        w_mid: The same for st_iqm (a number from 0 to 1).
        w_high: The same for the sparse code (a number from 0 to 1).
        **keywords: Other arguments of `score`, such as `threads`, `background` or `views`.

    Returns:
        The score; lower is better, down to 0.

    Raises:
        InputError: A picture or an option cannot be used.

    Example:
        >>> import fvvqa, numpy as np
        >>> y, x = np.mgrid[:256, :256]
        >>> clean = np.uint8(60 + 120 * ((x // 32 + y // 32) % 2))  # a chessboard
        >>> cracked = clean * ((x + y // 4) % 23 > 1)
        >>> best = fvvqa.hsr_iqm(clean, clean)
        >>> damaged = fvvqa.hsr_iqm(clean, cracked)
        >>> damaged > best
        True

    Paper:
        Ling et al., Perceptual Representations of Structural Information in Images
    """
