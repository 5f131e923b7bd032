"""Scores in the lines that QMIV prints, and that its users' scripts parse."""

import time
from array import array
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from fvvqa.metrics.framework.registry import REGISTRY

METRICS = {
    "MSE": "mse",
    "PSNR": "psnr",
    "WSPSNR": "ws_psnr",
    "IVPSNR": "iv_psnr",
    "SSIM": "qmiv_ssim",
    "MSSSIM": "ms_ssim",
    "IVSSIM": "iv_ssim",
    "IVMSSSIM": "iv_ms_ssim",
}
_BY_PLANE = "MSE", "PSNR", "WSPSNR", "SSIM", "MSSSIM"

Line = tuple[str, str]  # its name and its suffix


def file_header(paths: Sequence[str]) -> str:
    files = "".join(f'FILE{key}  "{path}"\n' for key, path in zip("01M", paths, strict=False))
    return f"{files}TIME   {time.strftime('%Y-%m-%d  %H:%M:%S')}\n"


@dataclass
class Report:
    """Takes each frame's values in order, and then gives the averages."""

    names: Mapping[str, str]  # our metric for each name that is printed
    is_rgb: bool
    has_mask: bool
    verbosity: int
    weights: Sequence[int]  # of the planes, and a fourth that only adds to the divisor
    slips: Mapping[str, float]  # added to each plane that differs, in dB
    unscored: Collection[str]  # these are 1
    _cells: dict[Line, "array[float]"] = field(default_factory=lambda: defaultdict(lambda: array("d")))

    def add_frame(self, index: int, values: Mapping[str, float]) -> str:
        """Gives the lines that are printed for it."""
        lines = []
        exact = [values[f"mse_{plane}"] == 0 for plane in self._planes]
        if self.verbosity >= 4 and (iv := next((m for m in self.names.values() if f"{m}_reference" in values), None)):
            lines.append(f"GCD-R2T {' '.join(str(int(values[f'{iv}_offset_{p}'])) for p in self._planes)} 0")
        for name in self.names:
            for suffix, cells in zip(self._suffixes(name), self._lines(name, values, exact), strict=True):
                self._cells[name, suffix].extend(cells)
                if cells and (self.verbosity >= 2 or name == "MSSSIM"):
                    digits = 6 if _is_normalised(name) else 4
                    line = _line(f"{name:>8}", suffix, [f"{cell:8.{digits}f} " for cell in cells])
                    lines.append(line + self._notes(name, len(cells), values, exact))
        return "".join(f"Frame {index:08d} {line}\n" for line in lines)

    def averages(self, scores: Mapping[str, float], *, on_screen: bool = False) -> str:
        """Our own metrics have their `scores`, which need not be means."""
        lines = []
        for name, metric in self.names.items():
            unit = "dB" if REGISTRY[metric].entry.unit == "dB" else "  "
            for suffix, width in self._suffixes(name).items():
                cells = self._cells[name, suffix]
                means = [fmean(cells[k::width]) for k in range(width)] if name in METRICS else [scores[metric]]
                texts = [f"{mean:10.{8 if _is_normalised(name) else 6}f} {unit}  " for mean in means]
                lines.append(_line(f"Average      {name:>8}" if on_screen else f"{name:<8}", suffix, texts) + "\n")
        return "".join(lines)

    @property
    def _planes(self) -> tuple[str, ...]:
        return ("r", "g", "b") if self.is_rgb else ("y", "cb", "cr")

    def _suffixes(self, name: str) -> dict[str, int]:
        """Of a metric's lines, with their numbers of cells."""
        mask = "-M" * self.has_mask
        if name not in _BY_PLANE:
            return {mask + "-RGB" * (self.is_rgb and name in METRICS): 1}
        return {f"{mask} R:G:B": 3, f"{mask}-RGB": 1} if self.is_rgb else {f"{mask} Y:Cb:Cr": 3, f"{mask}-YCbCr": 1}

    def _lines(self, name: str, values: Mapping[str, float], exact: list[bool]) -> list[list[float]]:
        """The cells of each of a metric's lines for one frame."""
        metric, (*weights, fourth) = self.names[name], self.weights
        share = sum(weights) / (sum(weights) + fourth) if name in METRICS else 1
        if name not in _BY_PLANE:
            return [[share]] if name in self.unscored else [[share * values[metric]]] if metric in values else [[]]
        if name in self.unscored:
            return [[1] * 3, [share]]
        slips = [0 if same else self.slips.get(name, 0) for same in exact]
        planes = [values[f"{metric}_{plane}"] + slip for plane, slip in zip(self._planes, slips, strict=True)]
        return [planes, [share * (values[f"{metric}_combined"] + fmean(slips, weights))]]

    def _notes(self, name: str, width: int, values: Mapping[str, float], exact: list[bool]) -> str:
        """What follows a frame's cells."""
        if width == 3 and not _is_normalised(name):
            return "".join(f" Exact{plane}" for plane, same in zip("YUV", exact, strict=True) if same)
        if f"{self.names[name]}_reference" not in values:
            return ""
        first, second = (values[f"{self.names[name]}_{side}"] for side in ("reference", "distorted"))
        if name != "IVPSNR" or self.has_mask:  # where QMIV has the labels the other way round
            first, second = second, first
        return f"    R2T {first:7.4f}  T2R {second:7.4f}"


def _is_normalised(name: str) -> bool:
    return name in METRICS and "SSIM" in name


def _line(head: str, suffix: str, cells: list[str]) -> str:
    return f"{head}{suffix:<10} {''.join(cells)}" + " " * 18 * (len(cells) == 1)
