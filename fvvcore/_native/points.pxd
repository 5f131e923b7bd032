# Rows of (x, y), as a vector of each.

from .primitives.pairs cimport v_evens, v_odds
from .simd cimport LANES, f_load, v_load_upto, vector, vfloat


cdef inline void load_points(const float* points, Py_ssize_t count, vfloat* out) noexcept nogil:
    """Up to LANES of them."""
    cdef vector first = v_load_upto(points, 8 * count)
    cdef vector second = v_load_upto(points + LANES, max(8 * count - 4 * LANES, 0))
    first, second = v_evens(first, second, 4), v_odds(first, second, 4)
    out[0], out[1] = f_load(&first, 4), f_load(&second, 4)
