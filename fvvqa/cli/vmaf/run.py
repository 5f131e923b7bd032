"""vmaf's settings as a run of ours, and the run as vmaf's output and exit code."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from fvvqa.cli.terminal import progress_bar, tell, warn
from fvvqa.cli.vmaf.arguments import Settings, parse
from fvvqa.errors import InputError, blaming
from fvvqa.media.clip import Reading
from fvvqa.media.io.files import VIDEO_SUFFIXES
from fvvqa.media.io.output import check_output, write_whole
from fvvqa.media.pairing.lockstep import check_one_reader_each
from fvvqa.media.pixel_format import PixelFormat
from fvvqa.metrics.framework.registry import find_metric
from fvvqa.metrics.vmaf.engine import Libvmaf, UnfitPicturesError
from fvvqa.metrics.vmaf.log import Log
from fvvqa.metrics.vmaf.request import FEATURES, Request, label
from fvvqa.report.score.vmaf_log import WRITERS, with_result
from fvvqa.scoring.as_vmaf import WholeLog, WithWholeLog
from fvvqa.scoring.clips import Pairing, Scoring
from fvvqa.scoring.sampling import Sampling

BAD_USAGE, UNFIT_PICTURES, FAILED = 1, 234, 255

_MOST_THREADS = 256
_IN_VMAFS_WORDS = {
    r"--skip-reference": "--frame_skip_ref",
    r"--skip-distorted": "--frame_skip_dist",
    r" --shortest": "",
    r"--frames\b": "--frame_cnt",
    r"--size\b": "-w or -h",
    r"--pix-fmt yuv(\d+)p\b": r"-p \1 -b 8",
    r"--pix-fmt yuv(\d+)p(\d+)le": r"-p \1 -b \2",
    r"They were converted to one\..*": "libvmaf compared the samples as stored; fvvqa score -m vmaf converts them.",
    r"--(scale|match-fps|compare-in|colour-range|field-order|views)\b.*": r"\g<0> That takes fvvqa score -m vmaf.",
}


def run(arguments: Sequence[str]) -> int:
    try:
        settings = parse(arguments, lambda warning: warn([warning]))
    except InputError as error:
        tell(f"error: {error} See fvvqa vmaf --help.")
        return BAD_USAGE
    try:
        if "version" in settings.given:
            tell(_version())
        else:
            _report(_score(settings), settings)
    except InputError as error:
        tell(f"error: {_reworded(str(error))}")
        if isinstance(error, UnfitPicturesError):
            return BAD_USAGE if "scale below 1x1" in str(error) else UNFIT_PICTURES  # float_ms_ssim's own code
        return UNFIT_PICTURES if str(error).endswith("nothing to score.") else FAILED
    return 0


def _score(settings: Settings) -> Log:
    numbers, paths = settings.numbers, {role: settings.given[role] for role in ("distorted", "reference")}
    suffixes = {Path(path).suffix.lower() for path in paths.values()}
    if settings.is_raw:
        pixel_format = PixelFormat.planar(settings.given["pixel_format"], numbers["bitdepth"])
        reading = Reading((numbers["width"], numbers["height"]), pixel_format.name)
    elif ".yuv" in suffixes:
        raise InputError("raw YUV needs -w, -h, -p and -b.")
    else:
        reading = Reading()
    check_one_reader_each(list(paths.values()))

    ours = [each for each in settings.features if each["name"] not in (*FEATURES, "vmaf") and find_metric(each["name"])]
    options = {each["name"]: {key: each[key] for key in each.keys() - {"name"}} for each in ours}
    request = Request(settings.models, [each for each in settings.features if each not in ours])
    from_y4m = not settings.is_raw and suffixes.isdisjoint({*VIDEO_SUFFIXES} - {".y4m"})
    libvmaf = WholeLog(request, from_y4m=from_y4m)
    sampling = Sampling(subsample=min(max(numbers["subsample"], 1), (1 << 31) - 1))
    skips = numbers["frame_skip_ref"], numbers["frame_skip_dist"]
    pairing = Pairing(numbers["frame_cnt"] or None, *skips, shortest="warn", sampling=sampling)
    threads = min(max(numbers["threads"], 1), _MOST_THREADS)
    with progress_bar("scoring", quiet="quiet" in settings.given) as progress:
        plan = WithWholeLog(libvmaf, options)
        result = Scoring(plan, {**paths}, reading, pairing, threads, progress).as_clips(pairing.settings)
    warn(map(_reworded, result.warnings))

    log = libvmaf.log
    log.fps = result.fps
    for model in settings.models if "no_prediction" in settings.given else ():
        log.drop(model["name"])
    return with_result(log, result, but=[libvmaf.entry.name])


def _report(log: Log, settings: Settings) -> None:
    output = settings.given.get("output")
    if sys.stderr.isatty() and not (output and "quiet" in settings.given):
        for model in settings.models:
            if model["name"] in log.pooled:
                tell(f"{label(model)}: {float(log.pooled[model['name']]['mean']):f}")
    elif output is None:
        warn(["the scores went nowhere: vmaf shows them only on a terminal. Give -o FILE."])
    if output is not None:
        try:
            _write(Path(output), WRITERS[settings.format](log), settings)
        except InputError as error:
            warn([f"{error} No result was written, though the exit code is 0, as vmaf's is."])


def _write(path: Path, text: Iterable[str], settings: Settings) -> None:
    if path.is_relative_to("/dev") and path.is_symlink():  # such as /dev/stdout, whose file must not be replaced
        with blaming(str(path)), path.open("w") as stream:
            stream.writelines(text)
        return
    if path.is_file() or not path.exists():
        check_output(path, [settings.given["reference"], settings.given["distorted"]])
    write_whole({path: text})


def _version() -> str:
    """libvmaf tells it only in a log."""
    libvmaf = Libvmaf(Request([], []), (64, 64), PixelFormat.named("yuv420p"))
    libvmaf.add(*np.zeros((2, 1, 64, 64), np.uint8))
    return libvmaf.finish().version


def _reworded(message: str) -> str:
    for ours, vmafs in _IN_VMAFS_WORDS.items():
        message = re.sub(ours, vmafs, message)
    return message
