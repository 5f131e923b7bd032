"""Photographs of BSDS500, each with the contours that several people drew on it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming
from fvvqa.metrics.hierarchical.tokens import PATCH


class Drawn(NamedTuple):
    photograph: Array  # HxWx3 RGB
    contours: Array  # a mask for each person


def drawn_photographs(folder: Path, part: str) -> list[Drawn]:
    """Those of a part such as "train", laid out as in the archive's `data` folder or with NAME.mat beside NAME.jpg."""
    for pictures, drawings in (folder / "images" / part, folder / "groundTruth" / part), (folder / part,) * 2:
        if paths := sorted(pictures.glob("*.jpg")):
            return [_read(path, drawings / f"{path.stem}.mat") for path in paths]
    raise InputError(f"{folder}: it has no {part}/*.jpg or images/{part}/*.jpg. Name BSDS500's data folder.")


def _read(picture: Path, drawings: Path) -> Drawn:
    import cv2
    from scipy.io import loadmat

    with blaming(str(picture)):
        data = np.frombuffer(picture.read_bytes(), np.uint8)
        bgr = cv2.imdecode(data, cv2.IMREAD_COLOR) if data.size else None
        if bgr is None:
            raise InputError("it is no readable picture. Unpack BSDS500 again.")
        if min(bgr.shape[:2]) < PATCH:
            raise InputError(f"it is smaller than a patch of {PATCH}x{PATCH}. Leave it out.")
    with blaming(str(drawings)), drawings.open("rb") as file:
        try:
            contours = np.array([person["Boundaries"][0, 0] for person in loadmat(file)["groundTruth"][0]], bool)
        except Exception as error:  # SciPy raises many kinds
            raise InputError("it holds no groundTruth with Boundaries. Unpack BSDS500 again.") from error
        if contours.shape[1:] != bgr.shape[:2]:
            raise InputError(f"its contours are not of the size of {picture.name}. Unpack BSDS500 again.")
    return Drawn(np.ascontiguousarray(bgr[..., ::-1]), contours)
