"""A folder or module for each paper or family, over `framework`."""

from fvvqa.metrics.framework.registry import REGISTRY

__all__ = ["REGISTRY"]
