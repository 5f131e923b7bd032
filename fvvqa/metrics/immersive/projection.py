"""How much of the view each row of a picture stands for."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.framework.options import SHARE, Values, option

Projection = Literal["perspective", "equirectangular"]


def projection_option(default: Projection) -> Projection:
    meaning = "equirectangular weights each row by its area on the sphere; QMIV's -erp"
    return option(default, meaning, Values(words=("perspective", "equirectangular")))


def least_error_option() -> float:
    return option(1.0, "a weighted total of squared errors below this is raised to it; 0 as in QMIV", SHARE)


@dataclass(frozen=True)
class Projected:
    projection: Projection = projection_option("perspective")
    latitude_range: float = option(
        180.0, "the degrees from top to bottom, if equirectangular; QMIV's -lar", Values(1, 180)
    )

    def row_weights(self, height: int) -> Array:
        """The cosine of each row's latitude (Sun et al. 2017), or else 1."""
        if self.projection == "perspective":
            return np.ones(height)
        return np.asarray(np.cos((np.arange(height) + 0.5 - height / 2) * np.radians(self.latitude_range) / height))

    def warnings(self, metric: str) -> list[str]:
        if self.projection == "perspective" and self.latitude_range != 180:
            return [f"{metric}.latitude_range has no effect without {metric}.projection=equirectangular."]
        return []
