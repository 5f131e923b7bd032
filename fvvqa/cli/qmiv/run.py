"""One run as QMIV: its checks, one call of `score`, and its output."""

import math
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from fvvqa import memory
from fvvqa._version import __version__
from fvvqa.cli.qmiv import inputs
from fvvqa.cli.qmiv.arguments import parse
from fvvqa.cli.qmiv.config import Keys
from fvvqa.cli.qmiv.names import contradictions
from fvvqa.cli.qmiv.translation import Translation, in_its_words
from fvvqa.cli.qmiv.values import Values, named
from fvvqa.cli.terminal import show, tell, warn
from fvvqa.errors import InputError, blaming, printable
from fvvqa.media.input import Frames
from fvvqa.media.limits import share_of_threads
from fvvqa.report.qmiv import Report, file_header
from fvvqa.scoring import score
from fvvqa.scoring.cores import default_threads, usable_cores
from fvvqa.scoring.maps import Maps

FAILED = 1
_ACTIONS = "STOP", "CNCL", "WARN", "SKIP"


def run(arguments: Sequence[str], usage: str) -> int:
    started, warn_once = time.perf_counter(), cache(lambda message: warn([message]))
    try:
        show(f"fvvqa {__version__}, standing in for QMIV 3.0")
        if list(arguments) in ([], ["-h"]):
            show(usage)
        keys = parse(arguments, warn_once)
        _score(keys, Values(keys, warn_once))
        show(f"TotalApplicationTime = {time.perf_counter() - started:.3f} s\nEND-OF-LOG")
    except Exception as error:
        if not (memory.is_exhaustion(error) or isinstance(error, InputError)):
            raise
        _on_both_streams(f"ERROR --> {memory.exhausted('-nth') if memory.is_exhaustion(error) else error}")
        return FAILED
    return 0


def _score(keys: Keys, values: Values) -> None:
    sequences = inputs.Sequence.all_of(values)
    translation = Translation(values, sequences)
    say: Callable[[str], None] = show if translation.verbosity >= 1 else lambda text: None
    say("\n" + "".join(printable(f"{key:<17} = {', '.join(given)}") + "\n" for key, given in keys.items()))
    _check_names(values, sequences)
    readers = [inputs.Reader(sequence, values.warn) for sequence in sequences]
    result_file = _result_file(values, sequences)
    say("".join(f"DetectedFrames{k}  = {reader.count}\n" for k, reader in enumerate(readers)))
    count = _frame_count(values, readers)
    say(f"FramesToProcess  = {count}")

    action, threads = values.choice("-ipa", "STOP", _ACTIONS, any_case=True), values.integer("-nth", -2)
    threads = default_threads() if threads in (-1, -2) else min(max(threads, 1), usable_cores())
    share = share_of_threads(threads, 2)
    reference, distorted, *mask = (
        Frames(reader.sequence.path, reader.frames(count, order, action, share), are_decoded=reader.reads_pictures)
        for reader, order in zip(readers, [translation.rgb_order] * 2 + [None], strict=False)
    )
    report, metrics, started = _report(values, translation, sequences), translation.metrics(), time.perf_counter()
    result = score(
        reference=reference,
        distorted=distorted,
        mask=mask[0] if mask else None,
        mask_kind="graded" if mask else None,
        metrics=list(metrics),
        options=metrics,
        threads=threads,
        maps=partial(_show_frame, report),
    )
    seconds = time.perf_counter() - started
    for warning in result.warnings:
        values.warn(in_its_words(warning, sequences))
    if result_file:
        _append(result_file, file_header([each.path for each in sequences]) + report.averages(result.scores), values)
    show("\n" + report.averages(result.scores, on_screen=True))
    if translation.verbosity >= 3:
        show(f"\nAvgTime           ALL {1000 * seconds / count:9.2f} ms")
    show(f"\nTotalProcessingTime  = {seconds:.3f} s")


def _show_frame(report: Report, maps: Maps) -> None:
    if lines := report.add_frame(maps.frame, maps.metrics):
        show(lines)


def _report(values: Values, translation: Translation, sequences: list[inputs.Sequence]) -> Report:
    peak, mask_peak = (2**sequence.bits - 1 for sequence in (sequences[0], sequences[-1]))
    affected = ["PSNR"] if translation.is_spherical else ["PSNR", "WSPSNR"]
    slips = {name: 20 * math.log10(mask_peak / peak) for name in affected if name in translation.names}
    for name, slip in slips.items() if mask_peak != peak else ():
        values.warn(f"{name} is off by {slip:+.2f} dB, as in QMIV, which takes the mask's peak for the pictures'.")
    return Report(
        translation.names,
        is_rgb=translation.is_rgb,
        has_mask=translation.has_mask,
        verbosity=translation.verbosity,
        weights=translation.weights,
        slips=slips,
        unscored=translation.unscored,
    )


def _check_names(values: Values, sequences: list[inputs.Sequence]) -> None:
    action = values.choice("-nma", "WARN", _ACTIONS, any_case=True)
    if action in ("WARN", "STOP") and (found := [line for each in sequences for line in contradictions(each)]):
        for line in ("PARAMETERS WARNING: Invalid parameters", *found):
            _on_both_streams(line)
        if action == "STOP":
            raise InputError("a file's name contradicts the flags. Correct them, or give -nma WARN.")


def _frame_count(values: Values, readers: list[inputs.Reader]) -> int:
    left = [reader.count - reader.sequence.start for reader in readers]
    for reader, frames in zip(readers, left, strict=True):
        if frames <= 0:
            sequence = reader.sequence
            raise InputError(f"{sequence.path}: it has {reader.count} frames, and none from frame {sequence.start} on.")
    asked = values.integer("-nf", -1)
    count = min(*left[:2], asked) if asked > 0 else min(left[:2])
    if count < (asked if asked > 0 else max(left[:2])):
        short = readers[left.index(count)].sequence.path
        wanted = f"the {asked} asked for" if asked > 0 else f"the other input's {max(left[:2])}"
        values.warn(f"{short}: it ends after {count} frames of {wanted}. Only those are scored, as in QMIV.")
    if left[2:] and left[2] < count:
        raise InputError(
            f"{readers[2].sequence.path}: the mask has {left[2]} frames, and needs one for each of {count}."
        )
    return count


def _result_file(values: Values, sequences: list[inputs.Sequence]) -> str:
    path = values.text("-r")
    for sequence in sequences:
        with suppress(OSError):
            if path and Path(path).samefile(sequence.path):
                raise InputError(f"{named('-r')} is the input {sequence.path}. Name another file.")
    return path


def _append(path: str, block: str, values: Values) -> None:
    """In one write, since the runs of a script may share the file."""
    try:
        with blaming(path), Path(path).open("ab") as file:
            file.write(os.fsencode(block))
    except InputError as error:
        values.warn(f"{error} The results were not written, though the exit status is 0, as in QMIV.")


def _on_both_streams(message: str) -> None:
    tell(message)
    if not (sys.stdout.isatty() and sys.stderr.isatty()):  # where it would show twice
        with suppress(InputError):
            show(printable(message))
