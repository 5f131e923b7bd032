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
        self._warnings = list(job.warnings)
        self._rows = Rows(listing.cells, {name: [None] * len(listing) for name in job.metrics}, listing.roles)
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

    def runs(self, threads: int) -> Iterator[list[Task]]:
        """The pending rows, as `Listing.runs` groups them."""
        runs = ([self._task(row, threads) for row in rows if not self._finished[row]] for rows in self._listing.runs())
        return filter(None, runs)

    def record(self, row: int, outcome: Outcome) -> None:
        if self._journal:
            self._journal.add(self._running.pop(row), self._listing.row(row)["distorted"], outcome)
        self._keep(row, outcome)
        self._report()

    def result(self) -> BatchResult:
        self._rows.cells = dict(zip(self._own_columns(), self._listing.cells.values(), strict=True))
        return BatchResult(
            columns=list(self._rows.cells),
            metrics=self._job.metrics,
            _rows=self._rows,
            settings=self._job.settings,
            warnings=self._warnings,
            resumed=self._resumed,
            _preview=self._job.preview,
        )

    @cached_property
    def _rows_by_key(self) -> dict[str, tuple[int, ...]]:
        """It looks at every file, which a new journal has no need of."""
        rows: dict[str, tuple[int, ...]] = defaultdict(tuple)
        for row in self._job.usable_rows():
            rows[self._job.key(row)] += (row,)
        return rows

    def _task(self, row: int, threads: int) -> Task:
        task = self._job.task(row)
        task.arguments["threads"] = threads
        if self._journal:  # fingerprint each file just before scoring it: it may change during a long batch
            self._running[row] = self._job.key(row)
        return task

    def _keep(self, row: int, outcome: Outcome) -> None:
        self._rows.keep(row, outcome)
        self._finished[row] = True
        self.pending -= 1

    def _report(self) -> None:
        if self._progress:
            self._progress(len(self._listing) - self.pending, len(self._listing))

    def _own_columns(self) -> list[str]:
        """The manifest's columns. One that has the name of a score, or `error`, is renamed."""
        reserved = {plain(name) for name in (*self._rows.scores, "error")}
        columns = list(self._listing.cells)
        for index, name in enumerate(columns):
            if plain(name) in reserved:
                renamed = name
                while renamed in columns:
                    renamed += " (manifest)"
                columns[index] = renamed
                self._warnings.append(f"the manifest's own column {name!r} is kept as {renamed!r}.")
        return columns
