"""Seeded damage to a file's bytes."""

SPLINTERS = [*(bytes([byte]) for byte in b'\0\t\n\r ",.-;09e\x85\xff'), b"", b"1e308", b"-1e308", b"nan", b"\nEND 1\n"]


def damaged(data, rng):
    """A few pieces replaced, repeated or cut."""
    for _ in range(rng.integers(1, 5)):
        start = rng.integers(len(data) + 1)
        stop = start + rng.choice([0, 1, 2, 20, len(data)], p=[0.3, 0.4, 0.15, 0.1, 0.05])
        piece = SPLINTERS[rng.integers(len(SPLINTERS))] if rng.random() < 0.8 else data[rng.integers(start + 1) :][:40]
        data = data[:start] + piece + data[stop:]
    return data
