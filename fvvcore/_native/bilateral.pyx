"""The bilateral grid, a row of cells at a time, so that it stays in the cache.

A row is laid out as column, bin, quad. Each column ends in a spare bin and each row has empty columns at both ends,
so that the blur runs over it as one flat array.
"""

import numpy as np

from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.string cimport memset

from .planes cimport Plane, address, plane_of
from .primitives.quads cimport q_between, q_load, q_store_colour
from .simd cimport LANES, f_load, f_splat, f_store, vfloat

cdef enum:
    QUAD = 4
    MARGIN = 2  # empty columns: one that slicing reads, and one that its blur reads


cdef struct Tap:  # of a linear interpolation
    int offset  # of the first of two neighbours
    float share  # of the second


cdef struct Grid:
    Plane red, green, blue
    Py_ssize_t cell
    Py_ssize_t column, length  # floats in a column and in a row
    const int* columns  # where each pixel of a row is counted
    const Tap* across  # and where it is read
    uint8_t bins[256]  # the same for each grey level
    Tap deep[256]


cdef inline unsigned int grey(unsigned int red, unsigned int green, unsigned int blue) noexcept nogil:
    return (77 * red + 150 * green + 29 * blue + 128) >> 8


cdef inline vfloat at(const float* row, Py_ssize_t k) noexcept nogil:
    return f_load(row + k, sizeof(float))


cdef void splat(const Grid* g, Py_ssize_t row, uint64_t* sums, uint8_t* greys) noexcept nogil:
    """A cell has at most 256 pixels, so one addition in 64 bits makes all four sums."""
    cdef:
        Py_ssize_t width = g.red.width, step = g.red.step, x, y
        const int* columns = g.columns
        const uint8_t* reds
        const uint8_t* greens
        const uint8_t* blues
        uint64_t red, green, blue, level
    memset(sums, 0, g.length * sizeof(uint16_t))
    for y in range(row * g.cell, min((row + 1) * g.cell, g.red.height)):
        reds, greens = <uint8_t*>address(&g.red, y, 0), <uint8_t*>address(&g.green, y, 0)
        blues = <uint8_t*>address(&g.blue, y, 0)
        for x in range(width):
            red, green, blue = reds[x * step], greens[x * step], blues[x * step]
            greys[y * width + x] = level = grey(red, green, blue)
            sums[columns[x] + g.bins[level]] += red | green << 16 | blue << 32 | <uint64_t>1 << 48


cdef void blur(const Grid* g, const uint16_t* above, const uint16_t* middle, const uint16_t* below, float* first,
               float* second, float* out) noexcept nogil:
    cdef Py_ssize_t column = g.column, length = g.length, k
    cdef vfloat two = f_splat(2)
    for k from 0 <= k < length by LANES:
        f_store(first + k, f_load(above + k, 2) + two * f_load(middle + k, 2) + f_load(below + k, 2))
    for k from LANES <= k < length by LANES:
        f_store(second + k, at(first, k - QUAD) + two * at(first, k) + at(first, k + QUAD))
    for k from column <= k < length - column by LANES:
        f_store(out + k, at(second, k - column) + two * at(second, k) + at(second, k + column))


cdef void slice_row(const Grid* g, const float* upper, const float* lower, float share, float* row,
                    const uint8_t* greys, uint8_t* out) noexcept nogil:
    cdef:
        Py_ssize_t column = g.column, length = g.length, width = g.red.width, k, x
        const Tap* across = g.across
        const float* left
        Tap level
    for k from 0 <= k < length by LANES:
        f_store(row + k, at(upper, k) + (at(lower, k) - at(upper, k)) * f_splat(share))
    for x in range(width):
        level = g.deep[greys[x]]
        left = row + across[x].offset + level.offset
        q_store_colour(out + 3 * x, q_between(
            q_between(q_load(left), q_load(left + column), across[x].share),
            q_between(q_load(left + QUAD), q_load(left + column + QUAD), across[x].share),
            level.share,
        ))


cdef inline Tap tap(Py_ssize_t pixel, Py_ssize_t cell) noexcept nogil:
    """Between the centres of two cells. The offset is that of the second."""
    cdef Py_ssize_t halves = 2 * pixel + 1 + cell
    return Tap(halves // (2 * cell), <float>(halves % (2 * cell)) / (2 * cell))


def bilateral_filter(
    const uint8_t[:, :] red, const uint8_t[:, :] green, const uint8_t[:, :] blue, Py_ssize_t cell, int step,
    uint8_t[::1] out,
):
    """The planes share their strides, and `out` has a spare byte."""
    cdef:
        Py_ssize_t height = red.shape[0], width = red.shape[1], bins = max(255 // step + 3, <int>LANES // QUAD)
        Py_ssize_t length = ((width - 1) // cell + 1 + 2 * MARGIN) * bins * QUAD, done = -2, k, x, y
        Py_ssize_t pitch = (length // LANES + 2) * LANES
        int[:, ::1] places = np.empty((3, width), np.intc)
        uint8_t[::1] greys = np.empty(height * width, np.uint8)
        uint16_t[:, ::1] sums = np.zeros((3, pitch), np.uint16)
        float[::1] memory = np.zeros(4 * pitch + LANES, np.float32)
        float* rows = &memory[-(<size_t>&memory[0] // sizeof(float)) % LANES]  # two blurred, and two for work
        Tap* across = <Tap*>&places[1, 0]
        Tap down
        Grid g
    g.red, g.green, g.blue = plane_of(red), plane_of(green), plane_of(blue)
    g.cell, g.column, g.length, g.columns, g.across = cell, bins * QUAD, length, &places[0, 0], across
    with nogil:
        for k in range(256):
            g.bins[k], g.deep[k] = (2 * k + step) // (2 * step), Tap(k // step * QUAD, <float>(k % step) / step)
        for x in range(width):
            places[0, x], across[x] = (x // cell + MARGIN) * bins, tap(x, cell)
            across[x].offset = (across[x].offset - 1 + MARGIN) * g.column
        for y in range(height):
            down = tap(y, cell)
            while done < down.offset:
                done += 1
                splat(&g, done + 1, <uint64_t*>&sums[(done + 1) % 3, 0], &greys[0])
                blur(&g, &sums[(done + 2) % 3, 0], &sums[(done + 3) % 3, 0], &sums[(done + 1) % 3, 0],
                     rows + 2 * pitch, rows + 3 * pitch, rows + (done & 1) * pitch)
            slice_row(&g, rows + (~done & 1) * pitch, rows + (done & 1) * pitch, down.share, rows + 2 * pitch,
                      &greys[y * width], &out[3 * y * width])
