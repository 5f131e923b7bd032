from fvvcore._native import cpu_level
from fvvcore.alignment import block_flow, fetch_blocks, warped_error
from fvvcore.bands import pyramid_errors, wavelet_errors
from fvvcore.bilateral import bilateral_filter
from fvvcore.blocks import blob_strength, halved_blocks, match_blocks
from fvvcore.capi import get_include
from fvvcore.cells import cell_histograms
from fvvcore.colour import mix_planes
from fvvcore.contours import canny
from fvvcore.damage import blame, block_damage, block_features, block_flicker
from fvvcore.descriptors import describe_step, extend_cohorts
from fvvcore.distortion import flicker_error, flicker_mask, squared_error, weighted_squared_error
from fvvcore.elastic import elastic_distance, elastic_distances
from fvvcore.flow import inverse_search
from fvvcore.gaze import qmet_factors
from fvvcore.immersive import iv_compare, iv_match
from fvvcore.masking import masked_ssim_map
from fvvcore.morphology import closing, dilation, erosion, niqsv_error, opening
from fvvcore.pruning import path_statistics
from fvvcore.resampling import band_pyramid, resample
from fvvcore.rows import row_squared_errors
from fvvcore.similarity import ssim, ssim_map, weighted_ssim
from fvvcore.sparse import sparse_code
from fvvcore.stretching import column_activity
from fvvcore.superpixels import outlines, slic
from fvvcore.tokens import Forest, forest_votes, jensen_shannon, token_channels
from fvvcore.trajectories import (
    corner_strength,
    descriptor_distances,
    follow_flow,
    histogram_distances,
    share_by_step,
    vacant_squares,
)
from fvvcore.warping import background_columns, warp_disparity
from fvvcore.weighting import Ramp, depth_weights, histogram

__all__ = [
    "Ramp", "band_pyramid", "bilateral_filter", "canny", "closing", "cpu_level", "depth_weights", "dilation",
    "elastic_distance", "elastic_distances", "erosion", "get_include", "histogram", "histogram_distances",
    "inverse_search", "jensen_shannon", "masked_ssim_map", "match_blocks", "mix_planes", "opening", "resample", "slic",
    "sparse_code", "squared_error", "ssim", "ssim_map", "warp_disparity", "weighted_squared_error", "weighted_ssim",
]  # fmt: skip

# Steps of single metrics, which were released under these names. A new step is imported from its module instead.
__all__ += [
    "Forest", "background_columns", "blame", "blob_strength", "block_damage", "block_features", "block_flicker",
    "block_flow", "cell_histograms", "column_activity", "corner_strength", "describe_step", "descriptor_distances",
    "extend_cohorts", "fetch_blocks", "flicker_error", "flicker_mask", "follow_flow", "forest_votes", "halved_blocks",
    "iv_compare", "iv_match", "niqsv_error", "outlines", "path_statistics", "pyramid_errors", "qmet_factors",
    "row_squared_errors", "share_by_step", "token_channels", "vacant_squares", "warped_error", "wavelet_errors",
]  # fmt: skip
