"""The reports of one picture or clip."""
