"""Ekmekcioglu et al., "Depth Based Perceptual Quality Assessment for Synthesised Camera Viewpoints"."""
