"""Typed Cython kernels for view-synthesis quality metrics: arrays in, arrays or numbers out.

A *plane* is a 2-D array of uint8, uint16 or float32 samples, with any strides. Every function has a plain
NumPy twin of the same name and signature in `fvvcore.reference`.
"""

from fvvcore._native import cpu_level
from fvvcore.alignment import block_flow, fetch_blocks, warped_error
from fvvcore.bands import pyramid_errors, wavelet_errors
from fvvcore.bilateral import bilateral_filter
from fvvcore.blocks import blob_strength, halved_blocks, match_blocks
from fvvcore.colour import mix_planes
from fvvcore.contours import canny
from fvvcore.damage import blame, block_damage, block_features, block_flicker
from fvvcore.distortion import flicker_error, flicker_mask, squared_error, weighted_squared_error
from fvvcore.elastic import elastic_distance, elastic_distances
from fvvcore.flow import inverse_search
from fvvcore.gaze import qmet_factors
from fvvcore.immersive import iv_compare, iv_match, row_squared_errors
from fvvcore.masking import masked_ssim_map
from fvvcore.morphology import closing, dilation, erosion, niqsv_error, opening
from fvvcore.resampling import band_pyramid, resample
from fvvcore.similarity import ssim, ssim_map, weighted_ssim
from fvvcore.sparse import sparse_code
from fvvcore.stretching import column_activity
from fvvcore.superpixels import outlines, slic
from fvvcore.tokens import Forest, forest_votes, jensen_shannon, token_channels
from fvvcore.trajectories import (
    cell_histograms,
    corner_strength,
    describe_step,
    descriptor_distances,
    extend_cohorts,
    follow_flow,
    histogram_distances,
    path_statistics,
    share_by_step,
    vacant_squares,
)
from fvvcore.warping import background_columns, warp_disparity
from fvvcore.weighting import Ramp, depth_weights, histogram

__all__ = [
    "Forest",
    "Ramp",
    "background_columns",
    "band_pyramid",
    "bilateral_filter",
    "blame",
    "blob_strength",
    "block_damage",
    "block_features",
    "block_flicker",
    "block_flow",
    "canny",
    "cell_histograms",
    "closing",
    "column_activity",
    "corner_strength",
    "cpu_level",
    "depth_weights",
    "describe_step",
    "descriptor_distances",
    "dilation",
    "elastic_distance",
    "elastic_distances",
    "erosion",
    "extend_cohorts",
    "fetch_blocks",
    "flicker_error",
    "flicker_mask",
    "follow_flow",
    "forest_votes",
    "halved_blocks",
    "histogram",
    "histogram_distances",
    "inverse_search",
    "iv_compare",
    "iv_match",
    "jensen_shannon",
    "masked_ssim_map",
    "match_blocks",
    "mix_planes",
    "niqsv_error",
    "opening",
    "outlines",
    "path_statistics",
    "pyramid_errors",
    "qmet_factors",
    "resample",
    "row_squared_errors",
    "share_by_step",
    "slic",
    "sparse_code",
    "squared_error",
    "ssim",
    "ssim_map",
    "token_channels",
    "vacant_squares",
    "warp_disparity",
    "warped_error",
    "wavelet_errors",
    "weighted_squared_error",
    "weighted_ssim",
]
