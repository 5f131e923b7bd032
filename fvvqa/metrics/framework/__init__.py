"""What a metric is: its entry, its options, what it sees of a frame, and the registry."""
