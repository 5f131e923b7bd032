"""Optical flow and dense trajectories."""
