"""What samples mean: the tags of files, what the user says instead, and the conversions that follow."""
