"""Sums along rows. Those of integers are exact; under a mask, for samples and weights of up to 13 bits."""

from libc.stdint cimport uint8_t, uint16_t

from .exports cimport Exports
from .pictures cimport subsampling
from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport v_add_samples
from .primitives.reals cimport d_splat, d_total, r_load_floats, vdouble
from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, f_load_upto, prefetch, v_add_squares, v_distance, v_load_upto, v_splat,
    v_total, vector, vfloat,
)

cdef enum:
    AHEAD = 2048  # bytes


cdef inline double sum_row(const char* row, Py_ssize_t n_bytes, int size) noexcept nogil:
    cdef vector sums = v_splat(0, size)
    cdef Py_ssize_t x
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        prefetch(row + x + AHEAD)
        sums = v_add_samples(sums, v_load_upto(row + x, n_bytes - x), size)
    return v_total(sums, size)


cdef double sum_repeated(Plane plane, Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    """Of integers. The last row and the last column may be repeated less often than the others."""
    cdef:
        int down = subsampling(plane.height, height), across = subsampling(plane.width, width)
        Py_ssize_t overhang = (plane.width << across) - width, y
        const char* last
        double total = 0, row
    for y in range(plane.height):
        last = address(&plane, y, plane.width - 1)
        if plane.size == 1:
            row = sum_row(address(&plane, y, 0), plane.width, 1) * (1 << across) - overhang * (<uint8_t*>last)[0]
        else:
            row = sum_row(address(&plane, y, 0), 2 * plane.width, 2) * (1 << across) - overhang * (<uint16_t*>last)[0]
        total += row * min(<Py_ssize_t>1 << down, height - (y << down))
    return total


def repeated_sum(samples, Py_ssize_t height, Py_ssize_t width):
    cdef Plane plane = any_plane(samples)
    cdef double total
    with nogil:
        total = sum_repeated(plane, height, width)
    return total


cdef inline double row_error(const char* a, const char* b, Py_ssize_t width, int size) noexcept nogil:
    cdef vector sums = v_splat(0, size), error
    cdef Py_ssize_t n_bytes = width * size, x
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        prefetch(a + x + AHEAD)
        prefetch(b + x + AHEAD)
        error = v_distance(v_load_upto(a + x, n_bytes - x), v_load_upto(b + x, n_bytes - x), size)
        sums = v_add_squares(sums, error, size)
    return v_total(sums, size)


def row_squared_errors(reference, distorted, double[::1] out):
    cdef Plane a = any_plane(reference), b = any_plane(distorted)
    cdef Py_ssize_t y
    with nogil:
        for y in range(a.height):
            if a.size == 1:
                out[y] = row_error(address(&a, y, 0), address(&b, y, 0), a.width, 1)
            elif a.size == 2:
                out[y] = row_error(address(&a, y, 0), address(&b, y, 0), a.width, 2)
            else:
                out[y] = row_error(address(&a, y, 0), address(&b, y, 0), a.width, 4)


cdef inline always_inlined grade_row(
    const char* a, const char* b, const char* mask, Py_ssize_t width, int size, int mask_size, double* out
) noexcept nogil:
    cdef:
        vdouble differences[2]
        vdouble squares[2]
        vdouble difference, weighted
        vfloat errors, weights
        Py_ssize_t half, x
    differences[0] = differences[1] = squares[0] = squares[1] = d_splat(0)
    for x from 0 <= x < width by LANES:
        errors = f_load_upto(b + x * size, width - x, size) - f_load_upto(a + x * size, width - x, size)
        weights = f_load_upto(mask + x * mask_size, width - x, mask_size)
        for half in range(2):
            difference = <vdouble>r_load_floats(<float*>&errors + half * LANES // 2, sizeof(double))
            weighted = <vdouble>r_load_floats(<float*>&weights + half * LANES // 2, sizeof(double)) * difference
            differences[half] += weighted
            squares[half] += weighted * difference
    out[0], out[1] = d_total(differences[0] + differences[1]), d_total(squares[0] + squares[1])


def graded_row_errors(reference, distorted, mask, double[:, ::1] out):
    cdef Plane a = any_plane(reference), b = any_plane(distorted), m = any_plane(mask)
    cdef Py_ssize_t y
    with nogil:
        for y in range(a.height):
            if a.size == m.size == 1:
                grade_row(address(&a, y, 0), address(&b, y, 0), address(&m, y, 0), a.width, 1, 1, &out[y, 0])
            else:
                grade_row(address(&a, y, 0), address(&b, y, 0), address(&m, y, 0), a.width, a.size, m.size, &out[y, 0])


def export(size_t exports):
    (<Exports*>exports).repeated_sum = sum_repeated
