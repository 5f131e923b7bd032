"""Damage maps for the eye: their colours, their worst regions, and their files."""
