"""Square blocks around points: where they stand out, matching them, and cutting them out."""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from .grids cimport Grid, free_rows, grid_of, new_rows, pad, pitch_of, smooth_row
from .primitives.pairs cimport f_pair_sums
from .simd cimport LANES, f_abs, f_first, f_load, f_splat, f_store, f_store_upto, f_total, sample_t, vfloat

cdef enum:
    ABREAST = 3  # places tried at a time, so that no sum waits for the one before


cdef struct Search:
    Py_ssize_t side, radius
    Py_ssize_t span  # the window's side
    Py_ssize_t stride  # of block and window
    double per_pixel, floor, inertia
    float* block  # less its mean, with zeros to its right
    float* window  # less the same mean
    double* sums  # down each column of the window, over one block's height
    double* squares
    double* variances  # of each place in a row
    double* covariances


cdef inline vfloat at(const float* row, Py_ssize_t x) noexcept nogil:
    return f_load(row + x, sizeof(float))


def blob_strength(const float[:, ::1] plane, float[:, ::1] out):
    cdef Grid given = grid_of(plane)
    cdef Py_ssize_t width = given.width, last = given.height - 1, pitch = pitch_of(width), x, y
    cdef float* rows = new_rows(4 * pitch, 0)  # a ring of three smoothed lines, and scratch
    cdef const float* above
    cdef const float* line
    cdef const float* below
    cdef vfloat twice, xx, xy, yy
    with nogil:
        for y in range(-1, last + 1):
            if y < last:
                smooth_row(given, y + 1, rows + 3 * pitch, rows + (y + 1) % 3 * pitch)
                pad(rows + (y + 1) % 3 * pitch, width, 1, False)
            if y < 0:
                continue
            above, line = rows + max(y - 1, 0) % 3 * pitch, rows + y % 3 * pitch
            below = rows + min(y + 1, last) % 3 * pitch
            for x from 0 <= x < width by LANES:
                twice = at(line, x) + at(line, x)
                xx, yy = at(line, x - 1) + at(line, x + 1) - twice, at(above, x) + at(below, x) - twice
                xy = (at(below, x + 1) + at(above, x - 1) - at(below, x - 1) - at(above, x + 1)) * f_splat(0.25)
                f_store_upto(&out[y, x], f_abs(xx * yy - xy * xy), width - x)
    free_rows(rows)


cdef void cut(Grid plane, Py_ssize_t left, Py_ssize_t top, Py_ssize_t side, float* out,
              Py_ssize_t stride) noexcept nogil:
    cdef const float* row
    cdef Py_ssize_t x, y
    for y in range(side):
        row = plane.samples + min(max(top + y, 0), plane.height - 1) * plane.width
        if 0 <= left <= plane.width - side:
            memcpy(out + y * stride, row + left, side * sizeof(float))
        else:
            for x in range(side):
                out[y * stride + x] = row[min(max(left + x, 0), plane.width - 1)]


cdef double centre(Search s) noexcept nogil:
    """Take the block's mean from block and window, which spares single precision. Gives the block's variance."""
    cdef vfloat total = f_splat(0), energy = f_splat(0), mean, centred
    cdef Py_ssize_t x, y
    for x from 0 <= x < s.side by LANES:
        for y in range(s.side):
            total += at(s.block + y * s.stride, x)
    mean = f_splat(f_total(total) * s.per_pixel)
    for x from 0 <= x < s.side by LANES:
        for y in range(s.side):
            centred = f_first(at(s.block + y * s.stride, x) - mean, s.side - x)
            f_store(s.block + y * s.stride + x, centred)
            energy += centred * centred
    for x from 0 <= x < s.span by LANES:
        for y in range(s.span):
            f_store(s.window + y * s.stride + x, f_first(at(s.window + y * s.stride, x) - mean, s.span - x))
    return f_total(energy) * s.per_pixel


cdef inline void add_row(Search s, Py_ssize_t y, double sign) noexcept nogil:
    cdef const float* row = s.window + y * s.stride
    cdef Py_ssize_t x
    for x in range(s.span):
        s.sums[x] += sign * row[x]
        s.squares[x] += sign * row[x] * row[x]


cdef void find_variances(Search s, Py_ssize_t top) noexcept nogil:
    """Of the places in one row. The column sums are moved down from the row before."""
    cdef double total = 0, energy = 0
    cdef Py_ssize_t x, y
    if top == 0:
        for x in range(s.span):
            s.sums[x] = s.squares[x] = 0
        for y in range(s.side):
            add_row(s, y, 1)
    else:
        add_row(s, top - 1, -1)
        add_row(s, top - 1 + s.side, 1)
    for x in range(s.side - 1):
        total += s.sums[x]
        energy += s.squares[x]
    for x in range(2 * s.radius + 1):
        total += s.sums[x + s.side - 1]
        energy += s.squares[x + s.side - 1]
        s.variances[x] = max((energy - total * total * s.per_pixel) * s.per_pixel, 0)
        total -= s.sums[x]
        energy -= s.squares[x]


cdef inline void find_covariances(Search s, const float* corner, double* out) noexcept nogil:
    cdef vfloat[ABREAST] products
    cdef Py_ssize_t k, x, y
    for k in range(ABREAST):
        products[k] = f_splat(0)
    for x from 0 <= x < s.side by LANES:
        for y in range(s.side):
            for k in range(ABREAST):
                products[k] += at(s.block + y * s.stride, x) * at(corner + y * s.stride, x + k)
    for k in range(ABREAST):
        out[k] = f_total(products[k]) * s.per_pixel


cdef inline double signed_square(double x) noexcept nogil:
    return x * fabs(x)


cdef double best_place(Search s, Py_ssize_t* place) noexcept nogil:
    """Move `place` to the best match, and give its correlation."""
    cdef double variance = centre(s), best = -INFINITY, correlation = 0, shared, spread, toll
    cdef Py_ssize_t x0 = place[0], y0 = place[1], places = 2 * s.radius + 1, dx, dy, x, y
    for y in range(places):
        find_variances(s, y)
        for x from 0 <= x < places by ABREAST:
            find_covariances(s, s.window + y * s.stride + x, s.covariances + x)
        for x in range(places):
            dx, dy = x - s.radius, y - s.radius
            shared, spread = s.covariances[x] + s.floor, (variance + s.floor) * (s.variances[x] + s.floor)
            toll = s.inertia * (max(dx, -dx) + max(dy, -dy))
            if signed_square(shared) > signed_square(best + toll) * spread:  # most places need no root
                correlation = shared / sqrt(spread)
                best, place[0], place[1] = correlation - toll, x0 + dx, y0 + dy
    return correlation


def match_blocks(
    const float[:, ::1] source, const float[:, ::1] target, const Py_ssize_t[:, ::1] points, Py_ssize_t side,
    Py_ssize_t radius, double floor, double inertia, Py_ssize_t[:, ::1] places, double[::1] correlations,
):
    """`places` holds the guesses, and gets the matches."""
    cdef:
        Py_ssize_t span = side + 2 * radius, reach = side // 2 + radius, k
        Py_ssize_t stride = (span + ABREAST) // LANES * LANES + 2 * LANES
        float[::1] memory = np.zeros((side + span) * stride + LANES, np.float32)
        float* aligned = &memory[-(<size_t>&memory[0] // sizeof(float)) % LANES]
        double[:, ::1] rows = np.zeros((4, stride))
        Search s = Search(side, radius, span, stride, 1.0 / (side * side), floor, inertia, aligned,
                          aligned + side * stride, &rows[0, 0], &rows[1, 0], &rows[2, 0], &rows[3, 0])
        Grid first = grid_of(source), second = grid_of(target)
    with nogil:
        for k in range(points.shape[0]):
            cut(first, points[k, 0] - side // 2, points[k, 1] - side // 2, side, s.block, stride)
            cut(second, places[k, 0] - reach, places[k, 1] - reach, span, s.window, stride)
            correlations[k] = best_place(s, &places[k, 0])


def halved_blocks(
    const sample_t[:, :] plane, const Py_ssize_t[:, ::1] points, int down, int across, float[:, :, ::1] blocks
):
    """`down` and `across` are the logarithms of the subsampling."""
    cdef:
        Py_ssize_t side = blocks.shape[1], bottom = plane.shape[0] - 1, right = plane.shape[1] - 1, k, left, top, x, y
        Py_ssize_t padded = (side + LANES - 1) // LANES * LANES  # what whole vectors read
        Py_ssize_t[::1] columns = np.empty(2 * side, np.intp)
        const sample_t* upper
        const sample_t* lower
        float* out
    with nogil:
        for k in range(points.shape[0]):
            left, top = points[k, 0] - side, points[k, 1] - side
            for x in range(2 * side):
                columns[x] = min(max(left + x, 0) >> across, right)
            for y in range(side):
                upper = &plane[min(max(top + 2 * y, 0) >> down, bottom), 0]
                lower = &plane[min(max(top + 2 * y + 1, 0) >> down, bottom), 0]
                out = &blocks[k, y, 0]
                if across == 0 and 0 <= left <= right + 1 - 2 * padded:
                    halve_row(upper + left, lower + left, side, out)
                elif across == 1 and 0 <= left <= 2 * (right - padded):
                    halve_subsampled_row(upper + left // 2, lower + left // 2, left % 2, side, out)
                else:
                    for x in range(side):
                        out[x] = mean_of_four(upper, lower, columns[2 * x], columns[2 * x + 1])


cdef inline vfloat column_sums(const sample_t* upper, const sample_t* lower, Py_ssize_t x) noexcept nogil:
    return f_load(upper + x, sizeof(sample_t)) + f_load(lower + x, sizeof(sample_t))


cdef inline void halve_row(const sample_t* upper, const sample_t* lower, Py_ssize_t side, float* out) noexcept nogil:
    cdef Py_ssize_t x
    cdef vfloat sums
    for x from 0 <= x < side by LANES:
        sums = f_pair_sums(column_sums(upper, lower, 2 * x), column_sums(upper, lower, 2 * x + LANES))
        f_store_upto(out + x, sums * f_splat(0.25), side - x)


cdef inline void halve_subsampled_row(
    const sample_t* upper, const sample_t* lower, bint odd, Py_ssize_t side, float* out
) noexcept nogil:
    cdef Py_ssize_t x
    cdef vfloat sums
    for x from 0 <= x < side by LANES:
        sums = column_sums(upper, lower, x) + column_sums(upper, lower, x + odd)
        f_store_upto(out + x, sums * f_splat(0.25), side - x)


cdef inline float mean_of_four(const sample_t* upper, const sample_t* lower, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    return <float>(upper[a] + upper[b] + lower[a] + lower[b]) / 4
