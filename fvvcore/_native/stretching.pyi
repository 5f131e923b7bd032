from fvvcore._checks import Array

def column_activity(
    grey: Array, black: float, white: float, first_row: int, end_row: int, energy: Array, change: Array
) -> None: ...
