"""Plain NumPy twins of the kernels, in double precision: what each kernel computes, written to be read.

They take valid arguments for granted.
"""

from fvvcore.reference.alignment import block_flow, fetch_blocks, warped_error
from fvvcore.reference.bands import pyramid_errors, wavelet_errors
from fvvcore.reference.bilateral import bilateral_filter
from fvvcore.reference.blocks import blob_strength, halved_blocks, match_blocks
from fvvcore.reference.colour import mix_planes
from fvvcore.reference.contours import canny
from fvvcore.reference.damage import blame, block_damage, block_features, block_flicker
from fvvcore.reference.distortion import flicker_error, flicker_mask, squared_error, weighted_squared_error
from fvvcore.reference.elastic import elastic_distance, elastic_distances
from fvvcore.reference.flow import inverse_search
from fvvcore.reference.gaze import qmet_factors
from fvvcore.reference.immersive import iv_compare, iv_match, row_squared_errors
from fvvcore.reference.masking import masked_ssim_map
from fvvcore.reference.morphology import closing, dilation, erosion, niqsv_error, opening
from fvvcore.reference.resampling import band_pyramid, resample
from fvvcore.reference.similarity import ssim, ssim_map, weighted_ssim
from fvvcore.reference.sparse import sparse_code
from fvvcore.reference.stretching import column_activity
from fvvcore.reference.superpixels import outlines, slic
from fvvcore.reference.tokens import forest_votes, jensen_shannon, token_channels
from fvvcore.reference.trajectories import (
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
from fvvcore.reference.warping import background_columns, warp_disparity
from fvvcore.reference.weighting import depth_weights, histogram

__all__ = [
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
