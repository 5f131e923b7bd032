"""Square blocks around points: matching them, and cutting them out."""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from .simd cimport LANES, f_load, f_splat, f_total, sample_t, vfloat

cdef enum:
    ABREAST = 3  # places tried at a time, so that no sum waits for the one before


cdef struct Plane:
    const float* samples
    Py_ssize_t height, width


cdef struct Search:
    Py_ssize_t side, radius
    Py_ssize_t stride  # of all four buffers
    double floor, inertia
    float* block  # less its mean, with zeros to its right
    float* window  # less the same mean
    double* sums  # summed-area tables of the window and of its square
    double* squares


cdef inline vfloat at(const float* row, Py_ssize_t x) noexcept nogil:
    return f_load(row + x, sizeof(float))


cdef void cut(Plane plane, Py_ssize_t left, Py_ssize_t top, Py_ssize_t side, float* out,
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
    cdef vfloat total = f_splat(0), energy = f_splat(0)
    cdef Py_ssize_t x, y
    for y in range(s.side):
        for x from 0 <= x < s.side by LANES:
            total += at(s.block + y * s.stride, x)
    cdef float mean = f_total(total) / (s.side * s.side)
    for y in range(s.side):
        for x in range(s.side):
            s.block[y * s.stride + x] -= mean
    for y in range(s.side + 2 * s.radius):
        for x in range(s.side + 2 * s.radius):
            s.window[y * s.stride + x] -= mean
    for y in range(s.side):
        for x from 0 <= x < s.side by LANES:
            energy += at(s.block + y * s.stride, x) * at(s.block + y * s.stride, x)
    return f_total(energy) / (s.side * s.side)


cdef void integrate(Search s) noexcept nogil:
    cdef Py_ssize_t span = s.side + 2 * s.radius, x, y, cell
    cdef double value, total, energy
    for y in range(span):
        total = energy = 0
        for x in range(span):
            value = s.window[y * s.stride + x]
            total += value
            energy += value * value
            cell = (y + 1) * s.stride + x + 1
            s.sums[cell] = s.sums[cell - s.stride] + total
            s.squares[cell] = s.squares[cell - s.stride] + energy


cdef inline double box_mean(Search s, const double* corner) noexcept nogil:
    cdef const double* below = corner + s.side * s.stride
    return (below[s.side] - below[0] - corner[s.side] + corner[0]) * (1.0 / (s.side * s.side))


cdef inline void covariances(Search s, const float* corner, double* out) noexcept nogil:
    cdef vfloat[ABREAST] products
    cdef Py_ssize_t k, x, y
    for k in range(ABREAST):
        products[k] = f_splat(0)
    for x from 0 <= x < s.side by LANES:
        for y in range(s.side):
            for k in range(ABREAST):
                products[k] += at(s.block + y * s.stride, x) * at(corner + y * s.stride, x + k)
    for k in range(ABREAST):
        out[k] = f_total(products[k]) * (1.0 / (s.side * s.side))


cdef double best_place(Search s, Py_ssize_t* place) noexcept nogil:
    """Move `place` to the best match, and give its correlation."""
    cdef double variance = centre(s), best = -INFINITY, found = 0, mean, other, correlation, merit
    cdef double[ABREAST] covariance
    cdef Py_ssize_t x0 = place[0], y0 = place[1], dx, dy, corner
    integrate(s)
    for dy in range(-s.radius, s.radius + 1):
        for dx in range(-s.radius, s.radius + 1):
            corner = (dy + s.radius) * s.stride + dx + s.radius
            if (dx + s.radius) % ABREAST == 0:
                covariances(s, s.window + corner, covariance)
            mean = box_mean(s, s.sums + corner)
            other = max(box_mean(s, s.squares + corner) - mean * mean, 0)
            correlation = covariance[(dx + s.radius) % ABREAST] + s.floor
            correlation /= sqrt((variance + s.floor) * (other + s.floor))
            merit = correlation - s.inertia * (max(dx, -dx) + max(dy, -dy))
            if merit > best:
                best, found, place[0], place[1] = merit, correlation, x0 + dx, y0 + dy
    return found


def match_blocks(
    const float[:, ::1] source, const float[:, ::1] target, const Py_ssize_t[:, ::1] points, Py_ssize_t side,
    Py_ssize_t radius, double floor, double inertia, Py_ssize_t[:, ::1] places, double[::1] correlations,
):
    """`places` holds the guesses, and gets the matches."""
    cdef:
        Py_ssize_t span = side + 2 * radius, reach = side // 2 + radius, k
        Py_ssize_t stride = (span + ABREAST + LANES) // LANES * LANES + LANES
        float[:, ::1] cuts = np.zeros((2, span * stride), np.float32)
        double[:, ::1] tables = np.zeros((2, (span + 1) * stride))
        Search s = Search(side, radius, stride, floor, inertia, &cuts[0, 0], &cuts[1, 0], &tables[0, 0], &tables[1, 0])
        Plane first = Plane(&source[0, 0], source.shape[0], source.shape[1])
        Plane second = Plane(&target[0, 0], target.shape[0], target.shape[1])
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
                if across == 0 and 0 <= left <= right + 1 - 2 * side:  # a loop that the compiler vectorises
                    for x in range(side):
                        out[x] = mean_of_four(upper + left, lower + left, 2 * x, 2 * x + 1)
                else:
                    for x in range(side):
                        out[x] = mean_of_four(upper, lower, columns[2 * x], columns[2 * x + 1])


cdef inline float mean_of_four(const sample_t* upper, const sample_t* lower, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    return <float>(upper[a] + upper[b] + lower[a] + lower[b]) / 4
