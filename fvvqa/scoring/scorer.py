"""Scoring frames as a renderer makes them."""

from __future__ import annotations  # so that help() shows the types by their names

from collections.abc import Collection, Sequence
from copy import deepcopy
from typing import Any, Self, Unpack

from fvvcore._backend import use_backend
from fvvqa.errors import InputError
from fvvqa.log import log_warnings
from fvvqa.media.clip import Reading
from fvvqa.media.depth import DepthKind, Geometry
from fvvqa.media.facts import Facts
from fvvqa.media.input import Input, Picture
from fvvqa.media.meaning.interpretation import InterpretationKeywords
from fvvqa.media.pairing.scaling import Scale
from fvvqa.media.pairing.views import View
from fvvqa.media.stacks import as_arrays, each_view, stack_among
from fvvqa.scoring.backend import Backend, stand_in_for
from fvvqa.scoring.maps import OnMaps
from fvvqa.scoring.plan import Models, Names, Options, Plan, by_role, thread_count, with_projection
from fvvqa.scoring.result import Result
from fvvqa.scoring.run import Run
from fvvqa.scoring.sampling import Sampling
from fvvqa.scoring.views import ViewsRun


class Scorer:
    """Takes a clip a frame at a time. The arguments are those of `score`.

    Example:
        >>> import fvvqa, numpy as np
        >>> truth = np.full((64, 64), 100, np.uint8)
        >>> with fvvqa.Scorer(["psnr"]) as scorer:
        ...     for error in (1, 10):
        ...         scorer.push(distorted=truth + error, reference=truth)
        ...     result = scorer.finish()
        >>> [round(value, 1) for value in result.column("psnr_y")]
        [48.1, 28.1]
    """

    def __init__(
        self,
        metrics: Names = None,
        *,
        options: Options = None,
        protocol: str | None = None,
        projection: str | None = None,
        models: Models = None,
        data_range: float | None = None,
        views: bool = False,
        scale: Scale | None = None,
        subsample: int = 1,
        depth_kind: DepthKind | None = None,
        z_range: tuple[float, float] | None = None,
        camera: tuple[float, float] | None = None,
        threads: int | None = None,
        maps: OnMaps = None,
        backend: Backend = "native",
        **interpretation: Unpack[InterpretationKeywords],
    ) -> None:
        metrics, options = with_projection(metrics, options, projection)
        geometry = Geometry(depth_kind, z_range, camera)
        self._reading = Reading(data_range=data_range, interpretation=interpretation)
        self._plan = Plan(metrics, options, geometry, models, protocol, graded_mask=self._reading.has_graded_mask)
        self._threads, self._maps = thread_count(threads), maps
        self._backend, self._stand_in = backend, stand_in_for(backend)
        self._inputs: dict[str, Input[Any]] = {}
        self._run: Run | ViewsRun | None = None
        self._views, self._sampling = bool(views), Sampling.given(scale, subsample)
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
        neighbours: Sequence[Picture] | None = None,
    ) -> None:
        """Add the next frame, or with `views` a view or a stack of them.

        Its buffers are free to be reused on return, and what is refused is left out whole.
        """
        if self._closed:
            raise InputError("this Scorer is finished or closed. Make a new one for another clip.")
        pictures = as_arrays(by_role(distorted, reference, depth, mask, neighbours))
        if not self._views and stack_among(pictures) is not None:
            raise InputError(
                "a stack holds separate views. Make the Scorer with views=True, or push a frame at a time."
            )
        if self._run is None or self._run.count == 0:
            self._run = self._start(pictures)
        run = self._run
        if pictures.keys() != self._inputs.keys():
            raise InputError(f"frame {run.count} has {', '.join(pictures)}, but frame 0 had {', '.join(self._inputs)}.")
        with use_backend(self._stand_in):
            if isinstance(run, ViewsRun):
                kept = pictures if self._maps is None else deepcopy(pictures)  # maps may be made later
                views = enumerate(each_view(kept), run.count)
                run.add(*({role: View(f"{role}[{k}]", view[role]) for role in view} for k, view in views))
                return
            items = {role: self._inputs[role].accept_picture(picture, run.count) for role, picture in pictures.items()}
            run.add(**{role: item.copy() if run.keeps_frames else item for role, item in items.items()})

    def finish(self) -> Result:
        """Wait for the frames pushed, and give their result."""
        if self._result is None:
            if self._closed:
                raise InputError("this Scorer was closed before it was finished. Call finish() inside the with block.")
            if self._run is None or self._run.count == 0:
                raise InputError("no frame was pushed: nothing to score.")
            settings = self._plan.settings | self._reading.settings | self._sampling._asdict()
            with use_backend(self._stand_in):
                self._result = self._run.finish(settings | {"views": self._views, "backend": self._backend})
            self.close()
            log_warnings(self._result.warnings)
        return self._result

    def close(self) -> None:
        """Stop the threads, and drop the frames that still wait."""
        self._closed = True
        if self._run:
            self._run.close()

    def _start(self, roles: Collection[str]) -> Run | ViewsRun:
        self._inputs = {role: self._reading.input(role) for role in roles}
        if self._views:  # on this thread, so that a refused view is left out, and no buffer is read after `push`
            return ViewsRun(
                self._plan, self._reading, {role: Facts(role) for role in roles}, 1, self._maps, self._sampling
            )
        metrics, warnings = self._plan.metrics(roles), self._plan.warnings(roles)
        return Run(metrics, self._plan.geometry, self._inputs, self._threads, self._maps, warnings, self._sampling)
