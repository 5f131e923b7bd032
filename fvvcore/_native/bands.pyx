"""One level of a morphological pyramid or wavelet of two planes: the halved planes, and the errors of the details.

No detail band is stored. Minima and maxima are taken in the samples' own type, of which a vector holds most.
"""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport v_evens, v_odds, v_subtract, v_without_odds
from .simd cimport (
    VECTOR_BYTES, always_inlined, f_min, f_part, prefetch, v_add_squares, v_distance, v_first, v_load, v_load_upto,
    v_max, v_min, v_splat, v_store, v_store_upto, v_total, vector, vfloat,
)

import numpy as np

cdef enum:
    MAX_SIDE = 16
    MARGIN = 128  # bytes around a line: two vectors, or half of the element
    RING = MAX_SIDE // 2  # the eroded rows that one row of the expansion draws on


cdef struct Level:
    Plane fine, coarse
    Py_ssize_t n_bytes, pitch  # of a row, and of a line with its margins
    char* columns  # the minima down the element
    char* stuffed  # a coarse row with zeros between its samples
    char* ring  # the last such rows, dilated across


cdef inline vector least(const char* start, Py_ssize_t side, int size) noexcept nogil:
    cdef vector found = v_load(start)
    cdef Py_ssize_t k
    for k in range(1, side):
        found = v_min(found, v_load(start + k * size), size)
    return found


cdef inline always_inlined reduce_row(const Level* level, Py_ssize_t y, Py_ssize_t side, int size) noexcept nogil:
    """Row y of the coarse plane. For a minimum, repeating the edges is the same as skipping what lies outside."""
    cdef:
        Py_ssize_t origin = (side - 1) // 2, n_bytes = level.n_bytes, pitch = level.fine.pitch, k, x
        const char* rows[MAX_SIDE]
        char* columns = level.columns
        char* stuffed = level.stuffed
        char* out = address(&level.coarse, y, 0)
        vector found, second
    for k in range(side):
        rows[k] = address(&level.fine, max(min(2 * y - origin + k, level.fine.height - 1), 0), 0)
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        prefetch(rows[side - 1] + pitch + x)
        prefetch(rows[side - 1] + 2 * pitch + x)
        found = v_load_upto(rows[0] + x, n_bytes - x)
        for k in range(1, side):
            found = v_min(found, v_load_upto(rows[k] + x, n_bytes - x), size)
        v_store(columns + x, found)
    for k in range(side // 2):
        memcpy(columns - (k + 1) * size, columns, size)
        memcpy(columns + n_bytes + k * size, columns + n_bytes - size, size)
    for x from 0 <= x < n_bytes by 2 * VECTOR_BYTES:
        found = least(columns + x - origin * size, side, size)
        second = least(columns + x + VECTOR_BYTES - origin * size, side, size)
        v_store_upto(out + x // 2, v_evens(found, second, size), (n_bytes + size) // (2 * size) * size - x // 2)
        v_store(stuffed + x, v_without_odds(found, size))
        v_store(stuffed + x + VECTOR_BYTES, v_without_odds(second, size))


cdef inline always_inlined dilate_row(const Level* level, Py_ssize_t y, Py_ssize_t side, int size) noexcept nogil:
    cdef:
        Py_ssize_t n_bytes = level.n_bytes, k, x
        const char* start = level.stuffed - side // 2 * size
        char* out = level.ring + y % RING * level.pitch
        vector found
    for x from 0 <= x < 64 by VECTOR_BYTES:
        v_store(level.stuffed + n_bytes + x, v_splat(0, size))
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        found = v_load(start + x)
        for k in range(1, side):
            found = v_max(found, v_load(start + x + k * size), size)
        v_store(out + x, found)


cdef inline vector detail_errors(
    const Level* levels, Py_ssize_t y, Py_ssize_t side, vector sums, int size
) noexcept nogil:
    cdef:
        Py_ssize_t first = max(y - side // 2 + 1, 0) // 2, n_bytes = levels[0].n_bytes, i, k, x
        Py_ssize_t last = min((y + (side - 1) // 2) // 2, levels[0].coarse.height - 1)
        const char* fine[2]
        const char* rows[2][RING]
        vector details[2]
        vector expanded
    for i in range(2):
        fine[i] = address(&levels[i].fine, y, 0)
        for k in range((side + 1) // 2):  # always as many, some twice, so that the loop unrolls
            rows[i][k] = levels[i].ring + min(first + k, last) % RING * levels[i].pitch
    for x from 0 <= x < n_bytes by VECTOR_BYTES:
        for i in range(2):
            expanded = v_load(rows[i][0] + x)
            for k in range(1, (side + 1) // 2):
                expanded = v_max(expanded, v_load(rows[i][k] + x), size)
            details[i] = v_subtract(v_load_upto(fine[i] + x, n_bytes - x), expanded, size)
        sums = v_add_squares(sums, v_first(v_distance(details[0], details[1], size), n_bytes - x), size)
    return sums


cdef inline always_inlined descend_pyramids(
    const Level* levels, Py_ssize_t side, double* error, int size
) noexcept nogil:
    cdef:
        Py_ssize_t height = levels[0].fine.height, done = 0, i, y
        vector sums = v_splat(0, size)
    for y in range(levels[0].coarse.height):
        for i in range(2):
            reduce_row(&levels[i], y, side, size)
            if error:
                dilate_row(&levels[i], y, side, size)
        while error and done < height and min(done + (side - 1) // 2, height - 1) // 2 <= y:
            sums = detail_errors(levels, done, side, sums, size)
            done += 1
    if error:
        error[0] = v_total(sums, size)


def pyramid_level(planes, halves, Py_ssize_t side, bint wants_error):
    cdef:
        Level levels[2]
        Py_ssize_t n_bytes = planes[0].shape[1] * planes[0].itemsize, pitch = (n_bytes + 63) // 64 * 64 + MARGIN, i
        uint8_t[::1] memory = np.zeros(63 + MARGIN + 2 * (2 + RING) * pitch, np.uint8)
        char* start = <char*>&memory[-<size_t>&memory[0] % 64] + MARGIN
        double error = 0
        double* out = &error if wants_error else NULL
    for i in range(2):
        levels[i].fine, levels[i].coarse = any_plane(planes[i]), any_plane(halves[i])
        levels[i].n_bytes, levels[i].pitch = n_bytes, pitch
        levels[i].columns, levels[i].stuffed, levels[i].ring = start, start + pitch, start + 2 * pitch
        start += (2 + RING) * pitch
    with nogil:
        if levels[0].fine.size == 1:
            descend_pyramids(levels, side, out, 1)
        elif levels[0].fine.size == 2:
            descend_pyramids(levels, side, out, 2)
        else:
            descend_pyramids(levels, side, out, 4)
    return error


cdef void load_end(const char* source, Py_ssize_t n_bytes, int size, vector* pair) noexcept nogil:
    """The end of a row, its last sample repeated if it has no partner, and then zeros."""
    pair[0] = pair[1] = v_splat(0, 1)
    memcpy(pair, source, n_bytes)
    if n_bytes % (2 * size):
        memcpy(<char*>pair + n_bytes, source + n_bytes - size, size)


cdef inline always_inlined split(const char* source, Py_ssize_t n_bytes, vector* out, int size) noexcept nogil:
    cdef vector end[2]
    cdef const char* start = source
    if n_bytes < 2 * VECTOR_BYTES:
        load_end(source, n_bytes, size, end)
        start = <char*>end
    out[0] = v_evens(v_load(start), v_load(start + VECTOR_BYTES), size)
    out[1] = v_odds(v_load(start), v_load(start + VECTOR_BYTES), size)


cdef inline always_inlined min_haar(const vector* corners, int part, vfloat* bands, int size) noexcept nogil:
    cdef vfloat a = f_part(corners[0], part, size), b = f_part(corners[1], part, size)
    cdef vfloat c = f_part(corners[2], part, size), d = f_part(corners[3], part, size)
    bands[0], bands[1], bands[2] = f_min(b, d) - f_min(a, c), f_min(c - a, d - b), (d - b) - (c - a)


cdef inline always_inlined descend_wavelets(
    const Plane* fine, const Plane* coarse, double* errors, int size
) noexcept nogil:
    cdef:
        Py_ssize_t n_bytes = fine[0].width * size, i, k, x, y
        const char* rows[2][2]
        vector corners[2][4]
        vector sums[3]
        vector low
        vfloat bands[2][3]
        int part
    sums[0] = sums[1] = sums[2] = v_splat(0, size)
    for y in range(coarse[0].height):
        for i in range(2):
            for k in range(2):
                rows[i][k] = address(&fine[i], min(2 * y + k, fine[i].height - 1), 0)
        for x from 0 <= x < n_bytes by 2 * VECTOR_BYTES:
            for i in range(2):
                for k in range(2):
                    prefetch(rows[i][k] + 2 * fine[i].pitch + x)
                    prefetch(rows[i][k] + 2 * fine[i].pitch + x + VECTOR_BYTES)
                    split(rows[i][k] + x, n_bytes - x, &corners[i][2 * k], size)
                low = v_min(v_min(corners[i][0], corners[i][1], size), v_min(corners[i][2], corners[i][3], size), size)
                v_store_upto(address(&coarse[i], y, 0) + x // 2, low, coarse[i].width * size - x // 2)
            for part in range(4 // size):
                for i in range(2):
                    min_haar(corners[i], part, bands[i], size)
                for k in range(3):
                    sums[k] = v_add_squares(sums[k], <vector>(bands[0][k] - bands[1][k]), sizeof(float))
    for k in range(3):
        errors[k] = v_total(sums[k], sizeof(float))


def wavelet_level(planes, halves):
    cdef:
        Plane fine[2]
        Plane coarse[2]
        double errors[3]
        int i
    for i in range(2):
        fine[i], coarse[i] = any_plane(planes[i]), any_plane(halves[i])
    with nogil:
        if fine[0].size == 1:
            descend_wavelets(fine, coarse, errors, 1)
        elif fine[0].size == 2:
            descend_wavelets(fine, coarse, errors, 2)
        else:
            descend_wavelets(fine, coarse, errors, 4)
    return errors[0], errors[1], errors[2]
