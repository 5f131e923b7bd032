"""Paths, pipes and folders: which reader each gets, and files that are written whole."""
