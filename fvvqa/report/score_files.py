"""What scoring leaves on disk: results by the ending of their names, and maps."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from fvvqa.errors import InputError
from fvvqa.media.output import check_ending, check_output, write_whole
from fvvqa.report.map_folder import INDEX, MapFolder
from fvvqa.report.requirements import Requirement, Verdict
from fvvqa.report.worst_frames import WorstFrames
from fvvqa.scoring.maps import Maps, OnMaps
from fvvqa.scoring.result import Result

FORMATS = ".json", ".csv", ".html"


class Outputs(ExitStack):
    """A `with` block around scoring. It refuses a bad path at once, and sees the frames through `watch`."""

    def __init__(
        self,
        paths: Sequence[Path],
        inputs: Sequence[str | None],
        requirements: Sequence[Requirement],
        maps: MapFolder | None,
    ) -> None:
        super().__init__()
        self._paths, self._worst = paths, WorstFrames()
        self._unchecked = list(requirements)
        self._watchers: list[Callable[[Maps], None]] = []
        if any(path.suffix.lower() == ".html" for path in paths):
            self._watchers.append(self._worst.add)
        with ExitStack() as unless_refused:
            if maps:  # first, since a result may go into the folder
                self._watchers.append(unless_refused.enter_context(maps).add)
            for path in paths:
                _check(path, inputs, maps)
            self.push(unless_refused.pop_all())

    @property
    def watch(self) -> OnMaps:
        return self._tell_watchers if self._watchers or self._unchecked else None

    def write(self, result: Result, verdicts: Sequence[Verdict]) -> None:
        def report() -> str:
            from fvvqa.report.html.score_page import score_page

            return score_page(result, self._worst, verdicts)

        writers = dict(zip(FORMATS, (result.to_json, result.to_csv, report), strict=True))
        write_whole({path: writers[path.suffix.lower()]() for path in self._paths})

    def _tell_watchers(self, maps: Maps) -> None:
        while self._unchecked:
            self._unchecked.pop(0).check(maps)
        for watcher in self._watchers:
            watcher(maps)


def _check(path: Path, inputs: Sequence[str | None], maps: MapFolder | None) -> None:
    check_ending(path, FORMATS)
    check_output(path, inputs)
    if maps and path.resolve() == (maps.path / INDEX).resolve():
        raise InputError(f"{path}: that is the index of --maps. Choose another name.")
