"""What scoring leaves on disk: results by the ending of their names, and maps."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from fvvqa.errors import InputError
from fvvqa.report.bounds import Verdict
from fvvqa.report.score.requirements import Requirement
from fvvqa.report.score.worst_frames import WorstFrames
from fvvqa.report.writers.formats import Formats
from fvvqa.scoring.maps import Maps, OnMaps
from fvvqa.scoring.result import Result

if TYPE_CHECKING:
    from fvvqa.report.maps.folder import MapFolder


class Outputs(ExitStack):
    """A `with` block around scoring. It refuses a bad path at once, and sees the frames through `watch`."""

    def __init__(
        self,
        paths: Sequence[Path],
        inputs: Sequence[str | None],
        requirements: Sequence[Requirement],
        maps: "MapFolder | None",
    ) -> None:
        super().__init__()
        self._paths, self._worst = paths, WorstFrames()
        self._verdicts: Sequence[Verdict] = ()
        self._formats = Formats[Result](
            {".json": Result.to_json, ".csv": Result.to_csv, ".xml": _as_xml, ".html": self._page}
        )
        self._unchecked = list(requirements)
        self._watchers: list[Callable[[Maps], None]] = []
        if any(path.suffix.lower() == ".html" for path in paths):
            self._watchers.append(self._worst.add)
        with ExitStack() as unless_refused:
            if maps:  # first, since a result may go into the folder
                self._watchers.append(unless_refused.enter_context(maps).add)
            self._formats.check(paths, inputs)
            for path in paths:
                if maps and path.resolve() == maps.index.resolve():
                    raise InputError(f"{path}: that is the index of --maps. Choose another name.")
            self.push(unless_refused.pop_all())

    @property
    def watch(self) -> OnMaps:
        return self._tell_watchers if self._watchers or self._unchecked else None

    def write(self, result: Result, verdicts: Sequence[Verdict]) -> None:
        self._verdicts = verdicts
        self._formats.write(result, self._paths)

    def _page(self, result: Result) -> str:
        from fvvqa.report.score.page import score_page

        return score_page(result, self._worst, self._verdicts)

    def _tell_watchers(self, maps: Maps) -> None:
        while self._unchecked:
            self._unchecked.pop(0).check(maps)
        for watcher in self._watchers:
            watcher(maps)


def _as_xml(result: Result) -> Iterator[str]:
    from fvvqa.report.score.vmaf_log import result_as_xml

    return result_as_xml(result)
