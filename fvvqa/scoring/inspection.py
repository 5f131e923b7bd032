"""Whether a run's inputs fit together and suit its metrics: refusals, warnings, and what `inputs` records."""

from collections.abc import Mapping, Sequence
from typing import Any

from fvvqa.errors import InputError
from fvvqa.media.depth import Geometry
from fvvqa.media.frame import Frame
from fvvqa.media.input import Input
from fvvqa.media.io.sequence import SEPARATE_VIEWS
from fvvqa.media.pairing import mismatches
from fvvqa.metrics.correspondence.cuts import follows_a_cut
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import Entry
from fvvqa.neighbours import kind_of
from fvvqa.scoring.alignment import Alignment

_FIRST_FEW = 8  # frames of a folder, in which cuts are counted


class Inspection:
    """It changes no score. Its warnings go into the run's own ordered set."""

    def __init__(self, inputs: dict[str, Input[Any]], entries: Sequence[Entry], warnings: dict[str, None]) -> None:
        self._inputs, self._entries, self._warnings = inputs, entries, warnings
        self._notes: dict[str, dict[str, Any]] = {role: {} for role in inputs}
        self._compared: list[str] = []  # the roles whose pictures are set against the distorted one
        self._alignment: Alignment | None = None
        self._may_be_views = False  # the reference is a sequence of files
        self._cuts = 0

    def start(self, first: FrameContext, pictures: Mapping[str, Frame], *, is_still: bool) -> None:
        """`pictures` are the reference and the neighbours, as they were read."""
        self._check_sizes(first.distorted)
        needed = {role for entry in self._entries for role in entry.needs}
        for role in self._inputs.keys() - {"distorted", "mask"}:
            if kind_of(role) not in needed:
                self._notes[role]["used"] = False
        self._compared = [role for role in pictures if kind_of(role) in needed]
        for role in self._compared:
            self._warnings |= dict.fromkeys(
                mismatches.of_pictures(self._beside(role), (pictures[role], first.distorted))
            )
        if "reference" in self._compared:
            given = {"reference": pictures["reference"], "distorted": first.distorted}
            for (role, frame), compared in zip(given.items(), first.pair, strict=True):
                if compared.format != frame.format:
                    self._notes[role]["compared_as"] = compared.format
            self._alignment = None if is_still else Alignment()  # which would need the luma of RGB
            self._may_be_views = bool(self._inputs["reference"].facts.files)

    def check_depth(self, first: FrameContext, geometry: Geometry) -> None:
        if "depth" in self._inputs:
            facts = self._inputs["depth"].facts
            self._notes["depth"]["kind"] = geometry.kind(first.depth)
            if doubt := geometry.doubt(first.depth, facts.name, is_video=facts.pix_fmt is not None):
                facts.warn(doubt)

    def looks_back_from(self, number: int) -> bool:
        return self._may_be_views and number <= _FIRST_FEW

    def add(self, context: FrameContext) -> None:
        """Each frame, in order."""
        if self._alignment:
            self._alignment.add(*(frame.luma for frame in context.pair))
        if self.looks_back_from(context.number):
            self._cuts += follows_a_cut(context)

    def slip(self, *skips: int) -> str | None:
        return self._alignment.warning(*skips) if self._alignment else None

    def doubt_pairing(self, frames: int, *skips: int, match_fps: bool) -> None:
        """After the last frame."""
        if frames == 1 and not all(each.facts.files and each.facts.name != role for role, each in self._inputs.items()):
            return  # only two folders can disagree about one picture
        for role in () if match_fps else self._compared:
            self._warnings |= dict.fromkeys(mismatches.of_clips(self._beside(role), names_count=not any(skips)))
        if frames > 1 and self._cuts >= min(frames - 1, _FIRST_FEW) / 3:
            self._inputs["reference"].facts.warn(f"its pictures seem unrelated to each other. {SEPARATE_VIEWS}")
        if slip := self.slip(*skips):
            self._inputs["distorted"].facts.warn(
                "its frames seem to pair wrongly even at one rate." if match_fps else slip
            )

    def describe(self) -> dict[str, Any]:
        return {role: each.describe() | self._notes[role] for role, each in self._inputs.items()}

    def close(self) -> None:
        self._alignment = None

    def _beside(self, role: str) -> mismatches.Inputs:
        return self._inputs[role], self._inputs["distorted"]

    def _check_sizes(self, distorted: Frame) -> None:
        own = self._inputs["distorted"]
        name = own.facts.name
        if own.size != distorted.size:
            self._notes["distorted"]["scaled_to"] = distorted.size
            self._warnings |= dict.fromkeys(mismatches.of_shapes(own, self._inputs["reference"]))
            own = self._inputs["reference"]
        for other in self._inputs.values():
            if other.role != "distorted" and other.size != distorted.size:
                on_its_side = other.size == f"{distorted.height}x{distorted.width}"
                advice = "Scale or crop them to one size" + ", or add --scale bicubic" * (other.role == "reference")
                advice = (on_its_side and mismatches.turn(own, other)) or f"{advice}."
                raise InputError(
                    f"the sizes differ: {own.facts.name} is {own.size}, {other.facts.name} is {other.size}. {advice}"
                )
        for entry in self._entries:
            if min(distorted.width, distorted.height) < (least := entry.least_side):
                raise InputError(f"{name}: it is {distorted.size}, but {entry.name} needs at least {least}x{least}.")
