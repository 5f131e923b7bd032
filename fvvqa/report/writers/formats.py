"""Results as files, in the format that each name's ending chooses."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from fvvqa.media.io.output import Content, check_ending, check_output, write_whole
from fvvqa.report.writers import plotting

R = TypeVar("R")


class Formats(Generic[R]):
    """The writers of one kind of result. A new format is one more entry where this is made."""

    def __init__(
        self, writers: Mapping[str, Callable[[R], Content]], plot: Callable[[R, str], bytes] | None = None
    ) -> None:
        self._writers, self._plot = writers, plot

    def check(self, paths: Sequence[Path], inputs: Sequence[str | None]) -> None:
        """Refuse, before any work, what could not be written."""
        for path in paths:
            if check_ending(path, [*self._writers, *(plotting.ENDINGS if self._plot else ())]) not in self._writers:
                plotting.check_matplotlib(path)
            check_output(path, inputs)

    def write(self, result: R, paths: Sequence[Path]) -> None:
        """All of the files or none."""
        write_whole({path: self._content(result, path.suffix.lower()) for path in paths})

    def _content(self, result: R, ending: str) -> Content:
        return (
            self._plot(result, ending) if self._plot and ending in plotting.ENDINGS else self._writers[ending](result)
        )
