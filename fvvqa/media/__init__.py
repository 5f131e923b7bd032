"""Files, pipes and arrays to frames, and frames back to files."""
