"""Weights that are not ours to ship: their official files, and where those are looked for."""

import os
from pathlib import Path
from typing import NamedTuple

from fvvqa.errors import InputError


class OfficialFile(NamedTuple):
    url: str
    sha256: str
    size: int

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]


_TORCHVISION = "https://download.pytorch.org/models"
_AUTHORS = "https://raw.githubusercontent.com/richzhang/PerceptualSimilarity/master/lpips/weights/v0.1"

# By network: torchvision's checkpoint, and the linear heads of LPIPS's authors.
LPIPS_FILES = {
    "alex": (
        OfficialFile(
            f"{_TORCHVISION}/alexnet-owt-7be5be79.pth",
            "7be5be791159472b1fbf3c69796f7cb30dca7ad8466c2df70058c37116cdee02",
            244_408_911,
        ),
        OfficialFile(f"{_AUTHORS}/alex.pth", "df73285e35b22355a2df87cdb6b70b343713b667eddbda73e1977e0c860835c0", 6009),
    ),
    "vgg": (
        OfficialFile(
            f"{_TORCHVISION}/vgg16-397923af.pth",
            "397923af8e79cdbb6a7127f12361acd7a2f83e06b05044ddf496e83de57a5bf0",
            553_433_881,
        ),
        OfficialFile(f"{_AUTHORS}/vgg.pth", "a78928a0af1e5f0fcb1f3b9e8f8c3a2a5a3de244d830ad5c1feddc79b8432868", 7289),
    ),
}


def weight_folders() -> list[Path]:
    """`FVVQA_WEIGHTS` if it is set, our cache, and PyTorch's, in the order of search."""
    caches = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")
    named = [Path(folder)] if (folder := os.environ.get("FVVQA_WEIGHTS")) else []
    folders = [
        *named,
        caches / "fvvqa/weights",
        Path(os.environ.get("TORCH_HOME") or caches / "torch", "hub/checkpoints"),
    ]
    return [Path(os.path.expanduser(folder)) for folder in folders]  # noqa: PTH111  # Path's raises without a home


def find(file: OfficialFile) -> Path | None:
    return next((folder / file.name for folder in weight_folders() if os.path.isfile(folder / file.name)), None)  # noqa: PTH113


def lpips_paths(net: str) -> list[Path]:
    found = {file.name: find(file) for file in LPIPS_FILES[net]}
    if missing := [name for name, path in found.items() if path is None]:
        raise InputError(
            f"lpips needs {' and '.join(missing)}, not found in {', '.join(map(str, weight_folders()))}. "
            "Run `fvvqa weights lpips` to download the weights, or set FVVQA_WEIGHTS to their folder."
        )
    return [path for path in found.values() if path]
