"""The sketch-token forest, stored as plain arrays."""

import os
import zipfile
import zlib
from functools import cache
from pathlib import Path

import numpy as np

from fvvcore.tokens import PLANES, WHOLE_VOTE, Forest
from fvvqa.errors import InputError, blaming

SHIPPED = Path(__file__).with_name("sketch_tokens") / "forest.npz"
SCHEMA = 1
FEATURE_VERSION = 1  # rises when the bilateral filter or the channels change
TOKENS = 150  # the classes from 1 on; class 0 is "no contour"
REACH = 16  # of a feature, in pixels from the patch's centre

_ARRAYS = ("roots", "children", "samples", "thresholds", "leaves")
_LARGEST = 1 << 27  # bytes, unpacked
_WAY_OUT = "Install fvvqa again, or make the file with python -m fvvqa.training.sketch_tokens."


@cache
def shipped() -> Forest:
    return load(SHIPPED)


def load(path: str | os.PathLike[str]) -> Forest:
    with blaming(os.fspath(path)):
        try:
            return _read(Path(path))
        except FileNotFoundError as error:
            raise InputError(f"the sketch-token model is missing. {_WAY_OUT}") from error
        except (ValueError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"it is no sound sketch-token model: {str(error).rstrip('.')}. {_WAY_OUT}") from error


def save(forest: Forest, path: Path) -> None:
    arrays = {name: getattr(forest, name) for name in _ARRAYS}
    with path.open("wb") as file:
        np.savez_compressed(file, schema=SCHEMA, feature_version=FEATURE_VERSION, **arrays)


def _read(path: Path) -> Forest:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST:
            raise ValueError(f"it unpacks to more than {_LARGEST >> 20} MB")

        def array(name: str) -> np.ndarray:
            if f"{name}.npy" not in archive.namelist():
                raise ValueError(f'it has no "{name}"')
            with archive.open(f"{name}.npy") as member:
                return np.lib.format.read_array(member, allow_pickle=False)

        for name, ours in ("schema", SCHEMA), ("feature_version", FEATURE_VERSION):
            if (theirs := array(name).tolist()) != ours:
                raise ValueError(f"its {name} is {theirs!r:.20}, and this release reads {ours}")
        forest = Forest(**{name: array(name) for name in _ARRAYS})
    if forest.planes > PLANES or forest.reach > REACH:
        raise ValueError(f"its samples must lie in {PLANES} planes, within {REACH} pixels")
    if forest.leaves.shape[1] != 1 + TOKENS or (forest.leaves.sum(axis=1, dtype=np.uint16) != WHOLE_VOTE).any():
        raise ValueError(f"each leaf must share {WHOLE_VOTE} among {1 + TOKENS} classes")
    return forest
