"""SLIC on small patches, and the outlines of its superpixels."""

import numpy as np

from libc.math cimport INFINITY, M_SQRT1_2
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from .simd cimport LANES, f_abs, f_if_less, f_load, f_max, f_splat, f_store, f_total, vfloat

cdef enum:
    COLOURS = 3
    FEATURES = 5  # the colours, then x and y
    OUTSIDE = 255  # the label around a patch


cdef struct Clusters:
    Py_ssize_t count, pixels
    Py_ssize_t stride  # of `features`: `pixels`, rounded up to whole vectors
    float* features
    float* labels
    float* centres  # count x FEATURES


cdef inline vfloat at(const float* row, Py_ssize_t x) noexcept nogil:
    return f_load(row + x, sizeof(float))


cdef void update(Clusters c) noexcept nogil:
    """Move each centre to the mean of its pixels. One without pixels stays."""
    cdef vfloat[FEATURES] sums
    cdef vfloat member, members
    cdef Py_ssize_t k, f, x
    cdef double area
    for x in range(c.pixels, c.stride):
        c.labels[x] = OUTSIDE
    for k in range(c.count):
        members = f_splat(0)
        for f in range(FEATURES):
            sums[f] = f_splat(0)
        for x from 0 <= x < c.pixels by LANES:
            member = f_if_less(f_abs(at(c.labels, x) - f_splat(k)), f_splat(0.5), f_splat(1))
            members += member
            for f in range(FEATURES):
                sums[f] += member * at(c.features + f * c.stride, x)
        area = f_total(members)
        if area:
            for f in range(FEATURES):
                c.centres[k * FEATURES + f] = f_total(sums[f]) / area


cdef void assign(Clusters c) noexcept nogil:
    """The nearest centre m to a pixel p is the one with the greatest p.m - m.m / 2, which takes half the work."""
    cdef float[OUTSIDE] offsets
    cdef vfloat[FEATURES] pixel
    cdef vfloat nearness, best, label, candidate
    cdef Py_ssize_t k, f, x
    for k in range(c.count):
        offsets[k] = 0
        for f in range(FEATURES):
            offsets[k] -= c.centres[k * FEATURES + f] * c.centres[k * FEATURES + f] / 2
    for x from 0 <= x < c.pixels by LANES:
        for f in range(FEATURES):
            pixel[f] = at(c.features + f * c.stride, x)
        best, label, candidate = f_splat(-INFINITY), f_splat(0), f_splat(0)
        for k in range(c.count):
            nearness = f_splat(offsets[k])
            for f in range(FEATURES):
                nearness += pixel[f] * f_splat(c.centres[k * FEATURES + f])
            label = f_max(f_if_less(best, nearness, candidate), label)
            best = f_max(nearness, best)
            candidate += f_splat(1)
        f_store(c.labels + x, label)


def slic(
    const float[:, :, ::1] patches, const float[:, ::1] positions, const float[::1] seeds, int iterations,
    uint8_t[:, ::1] labels, float[:, :, ::1] centres,
):
    """Patches are flattened. `positions` are their pixels' weighted x and y, and `seeds` their first labels."""
    cdef:
        Py_ssize_t pixels = patches.shape[2], stride = (pixels + LANES - 1) // LANES * LANES, patch, f, x
        float[::1] memory = np.zeros((FEATURES + 1) * stride + LANES, np.float32)
        float* aligned = &memory[-(<size_t>&memory[0] // sizeof(float)) % LANES]
        Clusters c = Clusters(centres.shape[1], pixels, stride, aligned, aligned + FEATURES * stride, NULL)
        uint8_t* out
    with nogil:
        for f in range(COLOURS, FEATURES):
            memcpy(c.features + f * stride, &positions[f - COLOURS, 0], pixels * sizeof(float))
        for patch in range(patches.shape[0]):
            for f in range(COLOURS):
                memcpy(c.features + f * stride, &patches[patch, f, 0], pixels * sizeof(float))
            memcpy(c.labels, &seeds[0], pixels * sizeof(float))
            c.centres, out = &centres[patch, 0, 0], &labels[patch, 0]
            update(c)
            for _ in range(iterations):
                assign(c)
                update(c)
            for x in range(pixels):
                out[x] = <uint8_t>c.labels[x]


cdef struct Tracer:
    Py_ssize_t stride
    uint8_t* labels  # framed by OUTSIDE
    uint8_t* passed  # 0 where a pixel's top edge is on an outline that is still to be walked
    uint8_t* headings  # of each step of the last walk: 0 east, 1 south, 2 west, 3 north


cdef int[4] EAST = [1, 0, -1, 0]
cdef int[4] SOUTH = [0, 1, 0, -1]


cdef Py_ssize_t walk(Tracer t, Py_ssize_t start, Py_ssize_t* area) noexcept nogil:
    """Follow pixel edges from the top of `start`, its region on the right. Gives the number of steps."""
    cdef Py_ssize_t[4] moves = [1, t.stride, -1, -t.stride]
    cdef Py_ssize_t pixel = start, steps = 0, x = 0, enclosed = 0, ahead, left
    cdef int heading = 0, onward, bend
    cdef uint8_t label = t.labels[start]
    while True:
        t.passed[pixel] |= heading == 0
        t.headings[steps] = heading
        steps += 1
        x += EAST[heading]
        enclosed += x * SOUTH[heading]
        ahead, left = moves[heading], moves[(heading + 3) & 3]
        onward = t.labels[pixel + ahead] == label  # arithmetic, since branches here cannot be predicted
        bend = onward & (t.labels[pixel + ahead + left] == label)
        pixel += (ahead & -onward) + (left & -bend)
        heading = (heading + 1 - onward - bend) & 3
        if (pixel == start) & (heading == 0):
            area[0], t.headings[steps] = enclosed, heading
            return steps


cdef void resample(
    const uint8_t* headings, Py_ssize_t steps, double x, double y, Py_ssize_t points, float* out,
) noexcept nogil:
    """Evenly spaced points on the polygon through the middles of a walk's edges, the first of which is at x, y."""
    cdef Py_ssize_t step, first = 0, corners = 0, k = 0
    cdef int here, after, east = 0, south = 0, first_east = 0, first_south = 0  # in half pixels
    cdef double spacing, length, share, due = 0
    for step in range(steps):
        here, after = headings[step], headings[step + 1]
        corners += here != after
        if east + south < first_east + first_south:
            first, first_east, first_south = step, east, south
        east += EAST[here] + EAST[after]
        south += SOUTH[here] + SOUTH[after]
    spacing = (steps - corners + corners * M_SQRT1_2) / points
    east, south, step = first_east, first_south, first
    while k < points:
        here, after = headings[step], headings[step + 1]
        length = 1 - (here != after) * (1 - M_SQRT1_2)
        while due < length and k < points:
            share = due / length
            out[2 * k] = x + (east + share * (EAST[here] + EAST[after])) / 2
            out[2 * k + 1] = y + (south + share * (SOUTH[here] + SOUTH[after])) / 2
            due += spacing
            k += 1
        due -= length
        east += EAST[here] + EAST[after]
        south += SOUTH[here] + SOUTH[after]
        step = step + 1 if step + 1 < steps else 0


def outlines(const uint8_t[:, :, ::1] labels, float[:, :, :, ::1] curves):
    cdef:
        Py_ssize_t height = labels.shape[1], width = labels.shape[2], count = curves.shape[1], stride = width + 2
        Py_ssize_t size = (height + 2) * stride, patch, pixel, y, steps, area
        Py_ssize_t[OUTSIDE] largest
        uint8_t[::1] memory = np.full(6 * size, OUTSIDE, np.uint8)
        Tracer t = Tracer(stride, &memory[0], &memory[size], &memory[2 * size])
        uint8_t label
    with nogil:
        for patch in range(labels.shape[0]):
            for y in range(height):
                memcpy(t.labels + (y + 1) * stride + 1, &labels[patch, y, 0], width)
            for pixel in range(stride, size - stride):
                t.passed[pixel] = (t.labels[pixel] == t.labels[pixel - stride]) | (t.labels[pixel] >= count)
            memset(largest, 0, count * sizeof(Py_ssize_t))
            for pixel in range(stride, size - stride):
                if t.passed[pixel]:
                    continue
                label = t.labels[pixel]
                steps = walk(t, pixel, &area)
                if area > largest[label]:
                    largest[label] = area
                    resample(t.headings, steps, pixel % stride - 1, pixel // stride - 1.5, curves.shape[2],
                             &curves[patch, label, 0, 0])
