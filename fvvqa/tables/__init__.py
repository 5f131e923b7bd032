"""The one reader of manifests, ratings and gaze tables."""

from fvvqa.tables.files import read_table
from fvvqa.tables.table import Table

__all__ = ["Table", "read_table"]
