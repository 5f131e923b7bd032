"""The reports of methods side by side."""
