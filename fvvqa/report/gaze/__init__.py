"""The reports of scored gaze."""
