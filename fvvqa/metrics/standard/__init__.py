"""The metrics that every paper reports."""
