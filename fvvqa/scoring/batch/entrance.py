"""The first thing that a task does on a Dask worker.

It travels as source text. A function sent by name kills a worker that lacks fvvqa, and one sent whole is bytecode,
which crashes another version of Python. So this module imports nothing at its top that a worker may lack.
"""

import sys


def python_version() -> str:
    return f"{sys.version_info[0]}.{sys.version_info[1]}"


def enter(python: str, wanted: str, payload: bytes) -> object:
    """The fields of an `Outcome`, or else why this worker is unfit."""
    from distributed import get_worker

    worker = f"the Dask worker {get_worker().address}"
    if python_version() != python:
        return f"{worker} runs Python {python_version()}, but the batch runs {python}. Start it with Python {python}."
    try:
        from fvvqa import __version__ as version
    except ImportError:
        version = "none"
    if version != wanted:
        return f"{worker} needs fvvqa {wanted}, but has {version}. Install it there."
    from fvvqa.scoring.batch.dask_worker import score_payload

    return tuple(score_payload(payload))
