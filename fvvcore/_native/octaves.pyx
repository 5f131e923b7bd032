"""Halving and repeating planes."""

from libc.string cimport memcpy

from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport v_evens, v_without_odds
from .simd cimport VECTOR_BYTES, always_inlined, sample_t, v_load_upto, v_splat, v_store_upto, vector


cdef inline vector means(const char* upper, const char* lower, Py_ssize_t n_bytes, int size) noexcept nogil:
    """Of each 2x2, in the even samples. A pair of samples has room for the sum."""
    cdef vector a = v_load_upto(upper, n_bytes), b = v_load_upto(lower, n_bytes)
    cdef vector sums = v_without_odds(v_splat(2, size), size) + v_without_odds(a, size) + v_without_odds(b, size)
    return (sums + v_without_odds(a >> 8 * size, size) + v_without_odds(b >> 8 * size, size)) >> 2


cdef inline always_inlined halve_row(
    const char* a, const char* b, Py_ssize_t n_bytes, char* out, int size
) noexcept nogil:
    cdef vector left, right
    cdef Py_ssize_t x
    for x from 0 <= x < 2 * n_bytes by 2 * VECTOR_BYTES:
        left = right = means(a + x, b + x, 2 * n_bytes - x, size)
        if x + VECTOR_BYTES < 2 * n_bytes:
            right = means(a + x + VECTOR_BYTES, b + x + VECTOR_BYTES, 2 * n_bytes - x - VECTOR_BYTES, size)
        v_store_upto(out + (x >> 1), v_evens(left, right, size), n_bytes - (x >> 1))


def halve(plane, out):
    cdef Plane whole = any_plane(plane), half = any_plane(out)
    cdef const char* upper
    cdef Py_ssize_t y
    with nogil:
        for y in range(half.height):
            upper = address(&whole, 2 * y, 0)
            if half.size == 1:
                halve_row(upper, upper + whole.pitch, half.width, address(&half, y, 0), 1)
            else:
                halve_row(upper, upper + whole.pitch, 2 * half.width, address(&half, y, 0), 2)


cdef inline void repeat_row(const sample_t* row, int across, Py_ssize_t count, sample_t* out) noexcept nogil:
    cdef Py_ssize_t x, pairs = count // 2 if across == 1 else 0
    for x in range(pairs):
        out[2 * x] = out[2 * x + 1] = row[x]
    for x in range(2 * pairs, count):
        out[x] = row[x >> across]


def repeat(const sample_t[:, :] plane, int down, int across, Py_ssize_t top, sample_t[:, ::1] out):
    cdef Py_ssize_t y
    with nogil:
        for y in range(out.shape[0]):
            if y and (top + y) >> down == (top + y - 1) >> down:
                memcpy(&out[y, 0], &out[y - 1, 0], out.shape[1] * sizeof(sample_t))
            else:
                repeat_row(&plane[(top + y) >> down, 0], across, out.shape[1], &out[y, 0])
