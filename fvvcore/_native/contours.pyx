"""Canny's contours, by rows. Every gradient and its square is a whole number that single precision holds exactly."""

import numpy as np

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset

from .simd cimport (
    LANES, VECTOR_BYTES, f_abs, f_if_less, f_load, f_load_upto, f_max, f_select_less, f_splat, f_store, to_fixed,
    v_store_upto, vector, vfloat, whole_parts,
)

cdef enum:  # the states of a pixel on a ridge
    WEAK = 1
    STRONG = 2
    CONTOUR = 4


cdef inline vfloat at(const float* row, Py_ssize_t k) noexcept nogil:
    return f_load(row + k, sizeof(float))


cdef void widen_row(const uint8_t* source, Py_ssize_t width, float* out) noexcept nogil:
    cdef Py_ssize_t x
    for x from 0 <= x < width by LANES:
        f_store(out + x, f_load_upto(source + x, width - x, 1))
    (out - 1)[0], out[width] = out[0], out[width - 1]


cdef void sobel(const float* above, const float* middle, const float* below, Py_ssize_t width, float* across,
                float* down, float* squares) noexcept nogil:
    cdef vfloat falling, rising, dx, dy, two = f_splat(2)
    cdef Py_ssize_t x
    for x from 0 <= x < width by LANES:
        falling, rising = at(below, x + 1) - at(above, x - 1), at(above, x + 1) - at(below, x - 1)
        dx = falling + rising + two * (at(middle, x + 1) - at(middle, x - 1))
        dy = falling - rising + two * (at(below, x) - at(above, x))
        f_store(across + x, dx)
        f_store(down + x, dy)
        f_store(squares + x, dx * dx + dy * dy)
    squares[width] = 0


cdef inline vfloat rival(const float* before, const float* after, float tie) noexcept nogil:
    """What a pixel must exceed. With a `tie` of 1, it may equal the neighbour after it."""
    return f_max(at(before, 0), at(after, 0) - f_splat(tie))


cdef void suppress(const float* above, const float* middle, const float* below, const float* across, const float* down,
                   Py_ssize_t width, float low, float high, uint8_t* states) noexcept nogil:
    cdef vfloat dx, dy, bar, square, state, tangent = f_splat(0.41421356)  # of 22.5 degrees
    cdef vector fixed[4]
    cdef Py_ssize_t k, start, x
    for start from 0 <= start < width by VECTOR_BYTES:
        for k in range(4):
            x = start + k * LANES
            dx, dy, square = at(across, x), at(down, x), at(middle, x)
            bar = f_select_less(dx * dy, f_splat(0), rival(above + x + 1, below + x - 1, 0),
                                rival(above + x - 1, below + x + 1, 0))
            bar = f_select_less(f_abs(dy), tangent * f_abs(dx), rival(middle + x - 1, middle + x + 1, 1), bar)
            bar = f_select_less(f_abs(dx), tangent * f_abs(dy), rival(above + x, below + x, 1), bar)
            state = f_select_less(f_splat(high), square, f_splat(STRONG << 16), f_splat(WEAK << 16))
            fixed[k] = to_fixed(f_if_less(f_max(bar, f_splat(low)), square, state))
        v_store_upto(states + start, whole_parts(fixed, 1), width - start)


cdef void trace(uint8_t* states, Py_ssize_t size, Py_ssize_t pitch, uint8_t** stack) noexcept nogil:
    """Turn each strong pixel, and all that are joined to it, into CONTOUR."""
    cdef uint8_t* seed = <uint8_t*>memchr(states, STRONG, size)
    cdef uint8_t* pixel
    cdef uint8_t* neighbour
    cdef Py_ssize_t depth, dx, dy
    while seed:
        seed[0], stack[0], depth = CONTOUR, seed, 1
        while depth:
            depth -= 1
            pixel = stack[depth]
            for dy in range(-1, 2):
                for dx in range(-1, 2):
                    neighbour = pixel + dy * pitch + dx
                    if neighbour[0] & (WEAK | STRONG):
                        neighbour[0], stack[depth] = CONTOUR, neighbour
                        depth += 1
        seed = <uint8_t*>memchr(seed, STRONG, states + size - seed)


def canny(const uint8_t[:, :] plane, float low, float high, uint8_t[:, ::1] states):
    """The thresholds are squared. `states` is zeros, a pixel larger on each side, and gets each pixel's state."""
    cdef:
        Py_ssize_t height = plane.shape[0], width = plane.shape[1], pitch = (width // LANES + 6) * LANES, y
        float[::1] memory = np.zeros(11 * pitch + 2 * LANES, np.float32)
        size_t[::1] stack = np.empty(height * width, np.uintp)  # hardly any of which is ever touched
        float* rows = &memory[LANES + -(<size_t>&memory[0] // sizeof(float)) % LANES]  # each of these is a ring
        float* squares = rows + 3 * pitch
        float* across = rows + 6 * pitch
        float* down = rows + 8 * pitch
    with nogil:
        for y in range(-2, height + 1):
            widen_row(&plane[min(max(y + 1, 0), height - 1), 0], width, rows + (y + 4) % 3 * pitch)
            if y == height:
                memset(squares + y % 3 * pitch, 0, width * sizeof(float))
            elif y >= 0:
                sobel(rows + (y + 2) % 3 * pitch, rows + y % 3 * pitch, rows + (y + 1) % 3 * pitch, width,
                      across + y % 2 * pitch, down + y % 2 * pitch, squares + y % 3 * pitch)
            if y >= 1:
                suppress(squares + (y + 1) % 3 * pitch, squares + (y + 2) % 3 * pitch, squares + y % 3 * pitch,
                         across + (y + 1) % 2 * pitch, down + (y + 1) % 2 * pitch, width, low, high, &states[y, 1])
        trace(&states[0, 0], (height + 2) * (width + 2), width + 2, <uint8_t**>&stack[0])
