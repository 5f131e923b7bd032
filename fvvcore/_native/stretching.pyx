"""The column statistics that NIQSV+ finds stretched borders by."""

import numpy as np

from .simd cimport LANES, f_abs, f_clip, f_load, f_load_upto, f_splat, f_store, sample_t, vfloat

cdef enum:
    EXACT_ROWS = 64  # single precision holds the sum of this many 16-bit Sobel responses exactly


cdef struct Levels:
    float black, white


cdef inline vfloat at(const float* row, Py_ssize_t x) noexcept nogil:
    return f_load(row + x, sizeof(float))


cdef inline vfloat above_black(const sample_t* row, Py_ssize_t x, Py_ssize_t width, Levels levels) noexcept nogil:
    if not row:
        return f_splat(0)
    cdef vfloat value = f_load_upto(row + x, width - x, sizeof(sample_t)) - f_splat(levels.black)
    return f_clip(value, f_splat(levels.white - levels.black))


cdef inline void add_row(
    const sample_t* above, const sample_t* below, Py_ssize_t width, Levels levels, float* step, float* energy,
    float* change,
) noexcept nogil:
    """A row outside the plane is NULL. `step` has room for zeros on both sides."""
    cdef vfloat left, centre, right, next_right, sobel, next_sobel
    cdef Py_ssize_t x
    for x from 0 <= x < width by LANES:
        centre = above_black(below, x, width, levels) - above_black(above, x, width, levels)
        f_store(step + x, centre)
    for x from 0 <= x < width by LANES:
        left, centre, right, next_right = at(step, x - 1), at(step, x), at(step, x + 1), at(step, x + 2)
        sobel = f_abs(left + f_splat(2) * centre + right)
        next_sobel = f_abs(centre + f_splat(2) * right + next_right)
        f_store(energy + x, at(energy, x) + sobel)
        f_store(change + x, at(change, x) + f_abs(next_sobel - sobel))


def column_activity(
    const sample_t[:, :] grey, float black, float white, Py_ssize_t first_row, Py_ssize_t end_row, double[::1] energy,
    double[::1] change,
):
    """Add to `energy` and `change`. The last column's change is left for the caller to set."""
    cdef:
        Py_ssize_t height = grey.shape[0], width = grey.shape[1], x, y
        float[:, ::1] rows = np.zeros((3, width + 4 * LANES), np.float32)
        const sample_t* above
        const sample_t* below
    with nogil:
        for y in range(first_row, end_row):
            above = &grey[y - 1, 0] if y > 0 else NULL
            below = &grey[y + 1, 0] if y < height - 1 else NULL
            add_row(above, below, width, Levels(black, white), &rows[0, LANES], &rows[1, 0], &rows[2, 0])
            if (y + 1) % EXACT_ROWS == 0 or y == end_row - 1:
                for x in range(width):
                    energy[x] += rows[1, x]
                    change[x] += rows[2, x]
                    rows[1, x] = rows[2, x] = 0
