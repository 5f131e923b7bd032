"""One module for each maker's exports."""
