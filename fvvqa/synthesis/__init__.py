"""Depth-image-based rendering between rectified cameras, damage to feed it, and a scene to try it on."""

from fvvqa.synthesis.impairments import Impairments
from fvvqa.synthesis.renderer import View, render
from fvvqa.synthesis.scene import Scene

__all__ = ["Impairments", "Scene", "View", "render"]
