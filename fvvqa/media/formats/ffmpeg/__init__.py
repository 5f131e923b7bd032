"""Whatever FFmpeg decodes, through PyAV. `reader.read` is the way in."""
