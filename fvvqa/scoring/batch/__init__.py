"""Many items under one set of settings: listed, journalled, and scored in other processes or on other machines."""

from fvvqa.scoring.batch.result import BatchItem, BatchResult
from fvvqa.scoring.batch.run import score_batch

__all__ = ["BatchItem", "BatchResult", "score_batch"]
