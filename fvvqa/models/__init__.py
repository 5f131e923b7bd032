"""Learned parameters as data, and the loading and checking of them."""
