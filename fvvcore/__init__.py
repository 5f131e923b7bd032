"""Typed Cython kernels for view-synthesis quality metrics: arrays in, arrays or numbers out.

A *plane* is a 2-D array of uint8, uint16 or float32 samples, with any strides. Every function has a plain
NumPy twin of the same name and signature in `fvvcore.reference`.
"""

from importlib import import_module
from typing import Any

# Each module is imported on first use: a metric needs few of them. The stub beside this file lists the same names.
_NAMES = {
    "_native": "cpu_level",
    "alignment": "block_flow fetch_blocks warped_error",
    "bands": "pyramid_errors wavelet_errors",
    "bilateral": "bilateral_filter",
    "blocks": "blob_strength halved_blocks match_blocks",
    "capi": "get_include",
    "cells": "cell_histograms",
    "colour": "mix_planes",
    "contours": "canny",
    "damage": "blame block_damage block_features block_flicker",
    "descriptors": "describe_step extend_cohorts",
    "distortion": "flicker_error flicker_mask squared_error weighted_squared_error",
    "elastic": "elastic_distance elastic_distances",
    "flow": "inverse_search",
    "gaze": "qmet_factors",
    "immersive": "iv_compare iv_match",
    "masking": "masked_ssim_map",
    "morphology": "closing dilation erosion niqsv_error opening",
    "pruning": "path_statistics",
    "resampling": "band_pyramid resample",
    "rows": "row_squared_errors",
    "similarity": "ssim ssim_map weighted_ssim",
    "sparse": "sparse_code",
    "stretching": "column_activity",
    "superpixels": "outlines slic",
    "tokens": "Forest forest_votes jensen_shannon token_channels",
    "trajectories": "corner_strength descriptor_distances follow_flow histogram_distances share_by_step vacant_squares",
    "warping": "background_columns warp_disparity",
    "weighting": "Ramp depth_weights histogram",
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names.split()}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name in _NAMES:
        return import_module(f"fvvcore.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'fvvcore' has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(f"fvvcore.{_MODULES[name]}"), name))


def __dir__() -> list[str]:
    return __all__
