"""File names stay text in a terminal."""


def printable(text: str) -> str:
    """With control characters and undecodable bytes written out as escapes."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
