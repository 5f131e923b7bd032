"""MPEG's metrics for immersive video, as QMIV computes them."""
