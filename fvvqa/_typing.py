"""The types that all layers share."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Warn = Callable[[str], None]
