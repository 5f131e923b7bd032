"""The reports of agreement with viewers."""
