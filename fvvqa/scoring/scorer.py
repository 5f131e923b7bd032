"""Scoring frames as a renderer makes them."""

from typing import Any, Self

from fvvcore._backend import standing_in
from fvvqa.errors import InputError
from fvvqa.media.arrays import check_data_range
from fvvqa.media.clip import Input, Picture, inputs_for
from fvvqa.media.depth import DepthKind, Geometry
from fvvqa.scoring.backend import Backend, stand_in_for
from fvvqa.scoring.maps import OnMaps
from fvvqa.scoring.plan import Models, Names, Options, Plan, by_role, thread_count
from fvvqa.scoring.result import Result
from fvvqa.scoring.run import Run


class Scorer:
    """Takes a clip a frame at a time. The arguments are those of `score`.

    >>> with Scorer(["ssim"]) as scorer:  # doctest: +SKIP
    ...     for rendered, truth in frames:
    ...         scorer.push(distorted=rendered, reference=truth)
    ...     result = scorer.finish()
    """

    def __init__(
        self,
        metrics: Names = None,
        *,
        options: Options = None,
        models: Models = None,
        data_range: float | None = None,
        depth_kind: DepthKind | None = None,
        z_range: tuple[float, float] | None = None,
        camera: tuple[float, float] | None = None,
        threads: int | None = None,
        maps: OnMaps = None,
        backend: Backend = "native",
    ) -> None:
        check_data_range(data_range)
        self._plan = Plan(metrics, options, Geometry(depth_kind, z_range, camera), models)
        self._data_range = None if data_range is None else float(data_range)
        self._threads, self._maps = thread_count(threads), maps
        self._backend, self._stand_in = backend, stand_in_for(backend)
        self._inputs: dict[str, Input[Any]] = {}
        self._run: Run | None = None
        self._result: Result | None = None
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def push(
        self,
        *,
        distorted: Picture,
        reference: Picture | None = None,
        depth: Picture | None = None,
        mask: Picture | None = None,
    ) -> None:
        """Add the next frame. Its buffers are free to be reused on return, and a refused frame is left out."""
        if self._closed:
            raise InputError("this Scorer is finished or closed. Make a new one for another clip.")
        pictures = by_role(distorted, reference, depth, mask)
        if self._run is None or self._run.count == 0:
            self._inputs = inputs_for(pictures, self._data_range)
            metrics, warnings = self._plan.metrics(pictures), self._plan.warnings(pictures)
            self._run = Run(metrics, self._plan.geometry, self._inputs, self._threads, self._maps, warnings)
        run = self._run
        if pictures.keys() != self._inputs.keys():
            raise InputError(f"frame {run.count} has {', '.join(pictures)}, but frame 0 had {', '.join(self._inputs)}.")
        with standing_in(self._stand_in):
            items = {role: self._inputs[role].accept_picture(picture, run.count) for role, picture in pictures.items()}
            run.add(**{role: item.copy() if run.keeps_frames else item for role, item in items.items()})

    def finish(self) -> Result:
        """Wait for the frames pushed, and give their result."""
        if self._result is None:
            if self._closed:
                raise InputError("this Scorer was closed before it was finished. Call finish() inside the with block.")
            if self._run is None or self._run.count == 0:
                raise InputError("no frame was pushed: nothing to score.")
            with standing_in(self._stand_in):
                self._result = self._run.finish({"data_range": self._data_range, "backend": self._backend})
            self.close()
        return self._result

    def close(self) -> None:
        """Stop the threads, and drop the frames that still wait."""
        self._closed = True
        if self._run:
            self._run.close()
