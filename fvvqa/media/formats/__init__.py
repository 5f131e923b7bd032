"""A module for each file format. Each gives `Decoded` pictures, and none imports another."""
