"""The bilateral grid, by rows, so that it stays in the cache."""

import numpy as np

from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from .planes cimport Plane, address, plane_of
from .primitives.quads cimport q_between, q_load, q_store_between, q_weights
from .simd cimport (
    LANES, VECTOR_BYTES, f_load, f_load_thirds, f_splat, f_store, to_fixed, v_store, vector, vfloat, whole_parts,
)

cdef enum:
    QUAD = 4
    MARGIN = 2  # empty columns: one that slicing reads, and one that its blur reads
    SPAN = 256  # pixels taken at a time
    AHEAD = 8  # places read before any is added to, since a load may wait for the addresses of earlier stores


cdef inline vfloat at(const float* row, Py_ssize_t k) noexcept nogil:
    return f_load(row + k, sizeof(float))


# The grid. A row of it is laid out as column, bin, quad. Each column ends in a spare bin and each row has empty columns
# at both ends, so that the blur runs over it as one flat array. Only the look-ups of cells go pixel by pixel.

cdef struct Grid:
    Plane planes[3]
    Py_ssize_t cell
    float step
    Py_ssize_t column, length  # floats in a column and in a row
    const int* nearest  # for each pixel of a row: the first quad of its column,
    const int* left  # the first float of the column to its left,
    const float* across  # and the odds for the next column against that one


cdef inline float odds(float part, float whole) noexcept nogil:
    return part / (whole - part)


cdef void load_span(const Grid* g, Py_ssize_t y, Py_ssize_t start, Py_ssize_t count, float* out) noexcept nogil:
    """Red, green, blue and grey, a SPAN of each."""
    cdef const uint8_t* source
    cdef Py_ssize_t c, step, x
    for c in range(3):
        source, step, x = <uint8_t*>address(&g.planes[c], y, start), g.planes[c].step, 0
        while step == 1 and x + LANES <= count:
            f_store(out + c * SPAN + x, f_load(source + x, 1))
            x += LANES
        while step == 3 and x < count and 3 * (start + x + 1) + VECTOR_BYTES <= 3 * g.planes[c].width:
            f_store(out + c * SPAN + x, f_load_thirds(source + 3 * x))
            x += LANES
        for x in range(x, count):
            out[c * SPAN + x] = source[x * step]
    for x in range(count):
        out[3 * SPAN + x] = <int>(<float>77 * out[x] + <float>150 * out[SPAN + x] + <float>29 * out[2 * SPAN + x]
                                  + <float>128) >> 8


cdef void splat(const Grid* g, Py_ssize_t row, uint64_t* sums) noexcept nogil:
    """A cell has at most 256 pixels, so one addition in 64 bits makes all four sums."""
    cdef:
        Py_ssize_t width = g.planes[0].width, count, k, start, x, y
        float bias = g.step / 2 + 0.25, per_level = 1 / g.step
        float pixels[4 * SPAN]
        int places[SPAN + AHEAD]
        uint64_t quads[SPAN + AHEAD]
        Py_ssize_t ahead[AHEAD]
    memset(sums, 0, g.length * sizeof(uint16_t))
    for y in range(row * g.cell, min((row + 1) * g.cell, g.planes[0].height)):
        for start from 0 <= start < width by SPAN:
            count = min(<Py_ssize_t>SPAN, width - start)
            load_span(g, y, start, count, pixels)
            for x in range(count):
                places[x] = g.nearest[start + x] + <int>((pixels[3 * SPAN + x] + bias) * per_level)
                quads[x] = (<unsigned int>(<int>pixels[x] | <int>pixels[SPAN + x] << 16)
                            | <uint64_t>(<int>pixels[2 * SPAN + x] | 1 << 16) << 32)
            for k in range(AHEAD):
                places[count + k] = quads[count + k] = 0
            for x from 0 <= x < count by AHEAD:
                for k in range(AHEAD):
                    ahead[k] = places[x + k]
                for k in range(AHEAD):
                    sums[ahead[k]] += quads[x + k]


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


cdef void slice_span(const Grid* g, const float* upper, const float* lower, float down, Py_ssize_t start,
                     Py_ssize_t count, float* pixels, uint8_t* out) noexcept nogil:
    """`pixels` comes from `load_span`, and is overwritten."""
    cdef:
        const float* upper_right = upper + g.column
        const float* lower_right = lower + g.column
        const float* across = g.across + start
        float step = g.step, per_level = 1 / step
        int places[SPAN]
        float deep[SPAN]
        uint8_t colours[QUAD * SPAN]
        vector fixed[4]
        vfloat quads
        Py_ssize_t k, x
        int below
    for x in range(count):
        below = <int>((pixels[3 * SPAN + x] + <float>0.25) * per_level)
        places[x], deep[x] = g.left[start + x] + QUAD * below, odds(pixels[3 * SPAN + x] - step * <float>below, step)
    for x in range(count):
        k = places[x]
        q_store_between(pixels + QUAD * x, q_between(
            q_between(q_load(upper + k), q_load(lower + k), down),
            q_between(q_load(upper_right + k), q_load(lower_right + k), down),
            across[x],
        ), deep[x])
    for x from 0 <= x < QUAD * count by VECTOR_BYTES:
        for k in range(4):
            quads = at(pixels, x + k * LANES)
            fixed[k] = to_fixed(quads / q_weights(quads) * f_splat(65536) + f_splat(32768))
        v_store(colours + x, whole_parts(fixed, 1))
    for x in range(count):
        memcpy(out + 3 * x, colours + QUAD * x, QUAD)


def bilateral_filter(
    const uint8_t[:, :] red, const uint8_t[:, :] green, const uint8_t[:, :] blue, Py_ssize_t cell, int step,
    uint8_t[::1] out,
):
    """`out` has a spare byte."""
    cdef:
        Py_ssize_t height = red.shape[0], width = red.shape[1], bins = max(255 // step + 3, <int>LANES // QUAD)
        Py_ssize_t length = ((width - 1) // cell + 1 + 2 * MARGIN) * bins * QUAD, pitch = (length // LANES + 2) * LANES
        Py_ssize_t done = -2, count, halves, x, y
        int[:, ::1] columns = np.empty((2, width), np.intc)
        float[::1] across = np.empty(width, np.float32)
        uint16_t[:, ::1] sums = np.zeros((3, pitch), np.uint16)
        float[::1] memory = np.zeros(4 * pitch + 4 * SPAN + LANES, np.float32)
        float* rows = &memory[-(<size_t>&memory[0] // sizeof(float)) % LANES]  # two blurred, and two for work
        float* pixels = rows + 4 * pitch
        Grid g
    g.planes[0], g.planes[1], g.planes[2] = plane_of(red), plane_of(green), plane_of(blue)
    g.cell, g.step, g.column, g.length = cell, step, bins * QUAD, length
    g.nearest, g.left, g.across = &columns[0, 0], &columns[1, 0], &across[0]
    with nogil:
        for x in range(width):
            halves = 2 * x + 1 + cell  # of pixels, from the centre of the cell before the first
            columns[0, x], columns[1, x] = (x // cell + MARGIN) * bins, (halves // (2 * cell) - 1 + MARGIN) * g.column
            across[x] = odds(halves % (2 * cell), 2 * cell)
        for y in range(height):
            halves = 2 * y + 1 + cell
            while done < halves // (2 * cell):
                done += 1
                splat(&g, done + 1, <uint64_t*>&sums[(done + 1) % 3, 0])
                blur(&g, &sums[(done + 2) % 3, 0], &sums[(done + 3) % 3, 0], &sums[(done + 1) % 3, 0],
                     rows + 2 * pitch, rows + 3 * pitch, rows + (done & 1) * pitch)
            for x from 0 <= x < width by SPAN:
                count = min(<Py_ssize_t>SPAN, width - x)
                load_span(&g, y, x, count, pixels)
                slice_span(&g, rows + (~done & 1) * pitch, rows + (done & 1) * pitch,
                           odds(halves % (2 * cell), 2 * cell), x, count, pixels, &out[3 * (y * width + x)])
