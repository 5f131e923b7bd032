"""Two or more inputs together: which pictures pair, in what encoding, and the signs that they do not."""
