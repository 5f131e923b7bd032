"""Which reader an export gets. Its content decides, not its name."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from fvvqa.errors import InputError, blaming, unknown
from fvvqa.gaze.assembly import recordings_of
from fvvqa.gaze.clock import MS_PER_UNIT
from fvvqa.gaze.formats import eyelink, pupil_core
from fvvqa.gaze.formats.data_viewer import DATA_VIEWER
from fvvqa.gaze.formats.dialect import GROUPING, Dialect, Export
from fvvqa.gaze.formats.gazepoint import GAZEPOINT
from fvvqa.gaze.formats.plain import PLAIN
from fvvqa.gaze.formats.tobii import STUDIO_2_EYES, TOBII
from fvvqa.gaze.recording import Recording, Size
from fvvqa.gaze.samples import Samples
from fvvqa.media.raw import RawFormat
from fvvqa.tables import Table
from fvvqa.tables.header import Header
from fvvqa.tables.scanning import open_long
from fvvqa.tables.selection import Selectable
from fvvqa.tables.source import Source

_MAKERS = (STUDIO_2_EYES, TOBII, GAZEPOINT, pupil_core.PUPIL_CORE, DATA_VIEWER)
_ROLES = tuple(PLAIN.roles)
_ARRAY_COLUMNS = ("time_ms", "x", "y", "pupil_mm")
_HEADER_WORDS = ("time_ms", "GazePointX", "ValidityLeft", "Recording timestamp", "BPOGX", "FPOGX", "norm_pos_x")


def read_gaze(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    screen: str | Size | None = None,
    name: str = "gaze",
) -> list[Recording]:
    """The recordings in an export, a data frame, a mapping of columns, or an array of time_ms, x, y and pupil_mm.

    `columns` maps roles, such as "time" or "stimulus", to the names of columns. `screen` is the size that
    coordinates from 0 to 1 refer to. `name` is for what has no path.
    """
    chosen = dict(columns or {})
    if strange := chosen.keys() - set(_ROLES):
        raise unknown("column role", min(strange), _ROLES)
    if time_unit is not None and time_unit not in MS_PER_UNIT:
        raise unknown("time unit", time_unit, MS_PER_UNIT)
    screen_size = size_of(screen)

    is_path = isinstance(source, str | os.PathLike)
    table = None if is_path else _table_of(source, name)
    name = os.fspath(source) if is_path else name
    with blaming(name), np.errstate(over="ignore"):
        samples = _read_file(name, chosen) if table is None else _read_table(table, chosen)
        samples.time_unit = time_unit or samples.time_unit
        recordings = recordings_of(name, samples, screen_size)
    if samples.time_unit is None and samples.format == "table":
        for recording in recordings:
            rate = f"{recording.rate_hz:.0f} samples a second"
            recording.warnings.append(f"{name}: its time has no unit, and was read as {rate}.")
    return recordings


def size_of(given: str | Size | None) -> Size | None:
    size = RawFormat.given(given).size
    if size and not all(size):
        raise InputError(f"a size cannot be {size[0]}x{size[1]}.")
    return size


def _table_of(source: Any, name: str) -> Table:
    if isinstance(source, Table) or hasattr(source, "items") or hasattr(source, "columns"):
        return Table.from_columns(source, name)
    try:
        array = np.asanyarray(source)
    except ValueError:  # rows of unequal length
        array = np.empty(0)
    if array.dtype.names:
        return Table.from_columns(array, name)
    if array.ndim != 2 or array.shape[1] not in (3, 4):
        raise InputError(
            f"{name}: gaze is a path, a data frame, or an array with the columns time_ms, x, y and perhaps pupil_mm; "
            f"not {type(source).__name__} of shape {array.shape}."
        )
    return Table.from_columns(dict(zip(_ARRAY_COLUMNS, array.T, strict=False)), name)


def _read_file(path: str, chosen: Mapping[str, str]) -> Samples:
    with Source(path) as file:
        if file.head.startswith(b"SR_RESEARCH"):
            raise InputError("it is an EyeLink EDF file. Convert it with SR Research's edf2asc.")
        if eyelink.is_asc(file.head):
            if others := chosen.keys() - {"stimulus"}:
                raise InputError(f"an ASC file has no columns. Only stimulus can be chosen, not {min(others)}.")
            return eyelink.read(file, chosen.get("stimulus"))
        samples = _read_table(open_long(file, [*_HEADER_WORDS, *chosen.values()]), chosen)
    if samples.format == pupil_core.FORMAT and samples.pupil is None and (pupils := pupil_core.pupil_file(path)):
        pupil_core.add_pupils(samples, pupils)
    return samples


def _read_table(table: Selectable, chosen: Mapping[str, str]) -> Samples:
    dialect = _dialect(table.header, chosen)
    if roles := dialect.locate(table.header, chosen):
        export = Export(table, dialect, roles)
        export.drop_rows_without_time_or_gaze()
        return dialect.convert(export)
    names = table.header.names
    listed = ", ".join(name[:40] for name in names[:60]) + (f" and {len(names) - 60} more" if len(names) > 60 else "")
    raise InputError(
        f"its layout is unknown. Its columns are: {listed}. "
        "Name those with time and gaze: --column time=NAME --column x=NAME --column y=NAME."
    )


def _dialect(header: Header, chosen: Mapping[str, str]) -> Dialect:
    """A maker's table keeps its validity codes and stimuli when some of its columns are chosen."""
    labels = {role: name for role, name in chosen.items() if role in GROUPING}
    for dialect in _MAKERS:
        if chosen.keys() <= dialect.roles.keys() and (roles := dialect.locate(header, labels)):
            if dialect is pupil_core.PUPIL_CORE and "confidence" not in roles and PLAIN.locate(header, chosen):
                break  # anyone may call a column x_norm
            return dialect
    return PLAIN
