from fvvcore._checks import Array
from fvvcore.sparse import Schedule

def sparse_code(
    planes: Array, atoms: Array, sparsity: float, tolerance: float, rounds: int, schedule: Schedule
) -> tuple[Array, Array]: ...
