"""Which rows of a batch are finished, and how."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

from fvvqa.scoring.batch.job import Job
from fvvqa.scoring.batch.journal import Journal
from fvvqa.scoring.batch.listing import Listing
from fvvqa.scoring.batch.result import BatchResult, Rows
from fvvqa.scoring.batch.task import Outcome, Task, failure
from fvvqa.tables.header import plain

Progress = Callable[[int, int], None] | None


class Tally:
    """It starts with what the journal has and what is known to fail. `pending` counts the other rows."""

    def __init__(self, job: Job, listing: Listing, journal: Journal | None, progress: Progress) -> None:
        self._job, self._listing, self._journal, self._progress = job, listing, journal, progress
        self._warnings = list(listing.warnings)
        cells = dict(zip(self._own_columns(), listing.cells.values(), strict=True))
        self._rows = Rows(cells, {name: [None] * len(listing) for name in job.metrics})
        self._finished = bytearray(len(listing))
        self._running: dict[int, str] = {}  # the keys of the rows that workers have
        self.pending = len(listing)
        if journal:
            for key, outcome in journal.successes():
                for row in self._rows_by_key.pop(key, ()):
                    self._keep(row, outcome)
            self._warnings += journal.warnings
        self._resumed = len(listing) - self.pending
        for row, error in job.errors.items():
            self._keep(row, failure(error))
        self._report()

    def tasks(self, threads: int) -> Iterator[Task]:
        for row in (row for row, finished in enumerate(self._finished) if not finished):
            task = self._job.task(row)
            task.arguments["threads"] = threads
            if self._journal:  # the night is long, so the files are looked at when their turn comes
                self._running[row] = self._job.key(row)
            yield task

    def record(self, row: int, outcome: Outcome) -> None:
        if self._journal:
            self._journal.add(self._running.pop(row), self._listing.row(row)["distorted"], outcome)
        self._keep(row, outcome)
        self._report()

    def result(self) -> BatchResult:
        return BatchResult(
            columns=list(self._rows.cells),
            metrics=self._job.metrics,
            _rows=self._rows,
            settings=self._job.settings,
            warnings=self._warnings,
            resumed=self._resumed,
        )

    @cached_property
    def _rows_by_key(self) -> dict[str, tuple[int, ...]]:
        """It looks at every file, which a new journal has no need of."""
        rows: dict[str, tuple[int, ...]] = defaultdict(tuple)
        for row in self._job.usable_rows():
            rows[self._job.key(row)] += (row,)
        return rows

    def _keep(self, row: int, outcome: Outcome) -> None:
        self._rows.keep(row, outcome)
        self._finished[row] = True
        self.pending -= 1

    def _report(self) -> None:
        if self._progress:
            self._progress(len(self._listing) - self.pending, len(self._listing))

    def _own_columns(self) -> list[str]:
        """The manifest's columns. One that has the name of a metric, or `error`, makes way."""
        ours = {plain(name) for name in (*self._job.metrics, "error")}
        columns = list(self._listing.cells)
        for index, name in enumerate(columns):
            if plain(name) in ours:
                renamed = name
                while renamed in columns:
                    renamed += " (manifest)"
                columns[index] = renamed
                self._warnings.append(f"the manifest's own column {name!r} is kept as {renamed!r}.")
        return columns
