"""What plots as files share. They need matplotlib, which is an extra."""

import io
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fvvqa.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, Any]] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}, ".png": {}}
ENDINGS = tuple(_UNDATED)


def check_matplotlib(path: Path) -> None:
    if not find_spec("matplotlib"):
        raise InputError(f"{path}: a plot needs matplotlib. Install it with: pip install 'fvvqa[report]'")


def saved(figure: "Figure", ending: str, dpi: int) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks shows as boxes
        figure.savefig(file := io.BytesIO(), format=ending[1:], dpi=dpi, metadata=_UNDATED[ending])
    return file.getvalue()
