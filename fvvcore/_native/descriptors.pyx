"""HOG, HOF and MBH along trajectories.

Orientations are binned once a frame into blocks of 8x8 pixels, a block to a lane, which needs no scatter. Each
2x2 blocks make a cell. A cell is stored with the roots already taken, so a track's step is 132 multiply-adds.
"""

import numpy as np

from libc.math cimport M_PI, floorf, sqrtf
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from .primitives.eights cimport add_eight
from .primitives.pairs cimport v_evens, v_odds
from .simd cimport (
    LANES, always_inlined, f_abs, f_load, f_max, f_min, f_select_less, f_splat, f_sqrt, f_store, prefetch, v_load_upto,
    v_store, vector, vfloat,
)

cdef enum:
    STEPS = 15
    BLOCK = 8
    FLOW_BLOCK = 4  # in samples of flow
    CELL = 2  # in blocks
    BINS = 33  # HOG 8, HOF 9, MBHx 8, MBHy 8
    RECORD = 37  # a cell's bins, then the sum of each of its four histograms
    HOG = 0
    HOF = 8
    MBHX = 17
    MBHY = 25

cdef float STILL = 0.4  # flow up to this goes to HOF's last bin
cdef float PRIOR = 0.05  # is added to each bin

ctypedef fused field_t:
    uint8_t
    float


cdef struct Cohort:
    Py_ssize_t count
    int third
    float* points
    float* descriptors


cdef struct Rows:
    # One row of blocks. Both vector components are held as [row in block][column in block][block].
    Py_ssize_t blocks, pitch
    float* x
    float* y


cdef inline Py_ssize_t mirrored(Py_ssize_t i, Py_ssize_t length) noexcept nogil:
    return -i if i < 0 else 2 * length - 2 - i if i >= length else i


cdef inline always_inlined deinterleave(const float* row, const Rows* rows, int side, float* out) noexcept nogil:
    """Sort a row's samples by their column within the blocks, which are 4 or 8 samples wide."""
    cdef Py_ssize_t pitch = rows.pitch, blocks = rows.blocks, b, k
    cdef vector[BLOCK] vectors, split
    for b from 0 <= b < blocks by LANES:
        for k in range(side):
            vectors[k] = v_load_upto(row + side * b + k * LANES, 4 * max(side * (blocks - b) - k * LANES, 0))
        for _ in range(3 if side == 8 else 2):
            for k in range(side // 2):
                split[k] = v_evens(vectors[2 * k], vectors[2 * k + 1], 4)
                split[side // 2 + k] = v_odds(vectors[2 * k], vectors[2 * k + 1], 4)
            for k in range(side):
                vectors[k] = split[k]
        for k in range(side):
            v_store(out + k * pitch + b, vectors[k])


cdef inline always_inlined load_gradient(
    const field_t[:, ::1] plane, Py_ssize_t top, int side, float* scratch, Rows* rows
) noexcept nogil:
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], r, x
    cdef const field_t* row
    cdef const field_t* above
    cdef const field_t* below
    for r in range(side):
        row = &plane[top + r, 0]
        above, below = &plane[mirrored(top + r - 1, height), 0], &plane[mirrored(top + r + 1, height), 0]
        scratch[0] = scratch[width - 1] = 0
        for x in range(1, width - 1):
            scratch[x] = row[x + 1] - row[x - 1]
        deinterleave(scratch, rows, side, rows.x + r * side * rows.pitch)
        for x in range(width):
            scratch[x] = below[x] - above[x]
        deinterleave(scratch, rows, side, rows.y + r * side * rows.pitch)


cdef inline vfloat eighths(vfloat t) noexcept nogil:
    """atan(t) in eighths of a turn, for t in 0..1, to 2e-5 (Abramowitz and Stegun, 4.4.47)."""
    cdef vfloat u = t * t, series = f_splat(0.0208351 * 4 / M_PI)
    series = series * u - f_splat(0.0851330 * 4 / M_PI)
    series = series * u + f_splat(0.1801410 * 4 / M_PI)
    series = series * u - f_splat(0.3302995 * 4 / M_PI)
    return t * (series * u + f_splat(0.9998660 * 4 / M_PI))


cdef inline always_inlined bin_blocks(
    const Rows* rows, int side, float weight, bint has_still_bin, float* out
) noexcept nogil:
    """A vector lies between an axis and a diagonal, so it adds to one even bin and one odd one."""
    cdef vfloat zero = f_splat(0), x, y, across, down, length, diagonal, axial, level, upright, right, left, part
    cdef vfloat bins[9]
    cdef Py_ssize_t b, k
    for b from 0 <= b < rows.blocks by LANES:
        for k in range(9):
            bins[k] = zero
        for k in range(side * side):
            x, y = f_load(rows.x + k * rows.pitch + b, 4), f_load(rows.y + k * rows.pitch + b, 4)
            across, down, length = f_abs(x), f_abs(y), f_sqrt(x * x + y * y)
            if has_still_bin:
                bins[8] += f_select_less(f_splat(STILL), length, zero, f_splat(1))
                length = f_select_less(f_splat(STILL), length, length, zero)
            diagonal = length * eighths(f_min(across, down) / f_max(f_max(across, down), f_splat(1e-30)))
            axial = length - diagonal
            level = f_select_less(across, down, zero, axial)
            upright = axial - level
            part = f_select_less(x, zero, zero, level)
            bins[0] += part
            bins[4] += level - part
            part = f_select_less(y, zero, zero, upright)
            bins[2] += part
            bins[6] += upright - part
            right = f_select_less(x, zero, zero, diagonal)
            left = diagonal - right
            part = f_select_less(y, zero, zero, right)
            bins[1] += part
            bins[7] += right - part
            part = f_select_less(y, zero, zero, left)
            bins[3] += part
            bins[5] += left - part
        for k in range(8 + has_still_bin):
            f_store(out + k * rows.pitch + b, f_splat(weight) * bins[k])


cdef void sum_cells(const float* ring, const Rows* rows, bint roots, float* scratch, float* out) noexcept nogil:
    """One row of cells, from the last CELL rows of blocks."""
    cdef Py_ssize_t pitch = rows.pitch, cells = rows.blocks - CELL + 1, b, k, histogram
    cdef const float* one
    cdef const float* other
    cdef float* total
    cdef vfloat value
    for k in range(BINS):
        histogram = (k >= HOF) + (k >= MBHX) + (k >= MBHY)
        total = scratch + (BINS + histogram) * pitch
        one, other = ring + k * pitch, ring + (BINS + k) * pitch
        for b from 0 <= b < cells by LANES:
            value = f_load(one + b, 4) + f_load(other + b, 4) + f_load(one + b + 1, 4) + f_load(other + b + 1, 4)
            value = f_max(value, f_splat(0))
            if roots:
                value += f_splat(PRIOR)
                f_store(scratch + k * pitch + b, f_sqrt(value))
                f_store(total + b, value if k in (HOG, HOF, MBHX, MBHY) else value + f_load(total + b, 4))
            else:
                f_store(scratch + k * pitch + b, value)
                f_store(total + b, f_splat(0.25))
    for b in range(cells):
        for k in range(RECORD):
            out[b * RECORD + k] = scratch[k * pitch + b]


def cell_histograms(
    const uint8_t[:, ::1] grey, const float[:, ::1] dx, const float[:, ::1] dy, float[:, :, ::1] out, bint roots=True
):
    cdef:
        Py_ssize_t blocks = grey.shape[1] // BLOCK, r, y
        Py_ssize_t pitch = ((blocks + 2 * LANES - 1) // LANES | 1) * LANES
        float[:, ::1] vectors = np.zeros((2, BLOCK * BLOCK * pitch), np.float32)
        float[:, ::1] ring = np.zeros((CELL, BINS * pitch), np.float32)
        float[::1] scratch = np.zeros(RECORD * pitch, np.float32)
        Rows rows = Rows(blocks, pitch, &vectors[0, 0], &vectors[1, 0])
        float* bins
    with nogil:
        for y in range(grey.shape[0] // BLOCK):
            bins = &ring[y % CELL, 0]
            load_gradient(grey, y * BLOCK, BLOCK, &scratch[0], &rows)
            bin_blocks(&rows, BLOCK, 1, False, bins + HOG * pitch)
            # A sample of flow stands for four pixels, and its neighbours are twice as far.
            load_gradient(dx, y * FLOW_BLOCK, FLOW_BLOCK, &scratch[0], &rows)
            bin_blocks(&rows, FLOW_BLOCK, 2, False, bins + MBHX * pitch)
            load_gradient(dy, y * FLOW_BLOCK, FLOW_BLOCK, &scratch[0], &rows)
            bin_blocks(&rows, FLOW_BLOCK, 2, False, bins + MBHY * pitch)
            for r in range(FLOW_BLOCK):
                deinterleave(&dx[y * FLOW_BLOCK + r, 0], &rows, FLOW_BLOCK, rows.x + r * FLOW_BLOCK * pitch)
                deinterleave(&dy[y * FLOW_BLOCK + r, 0], &rows, FLOW_BLOCK, rows.y + r * FLOW_BLOCK * pitch)
            bin_blocks(&rows, FLOW_BLOCK, 4, True, bins + HOF * pitch)
            if y >= CELL - 1:
                sum_cells(&ring[0, 0], &rows, roots, &scratch[0], &out[y - CELL + 1, 0, 0])


cdef inline Py_ssize_t patch_corner(float position, Py_ssize_t last) noexcept nogil:
    cdef float corner = floorf(position / BLOCK + <float>0.5) - CELL
    return <Py_ssize_t>min(corner, <float>last) if corner > 0 else 0


cdef inline void add_histogram(
    const float** patch, int histogram, int first, int bins, int third, float weight, float* descriptor
) noexcept nogil:
    cdef float total = 0, scale
    cdef float* out = descriptor + 12 * first + third * 4 * bins
    cdef int cell, k
    for cell in range(4):
        total += patch[cell][BINS + histogram]
    scale = weight / sqrtf(total)
    for cell in range(4):
        add_eight(out + cell * bins, patch[cell] + first, scale)
        for k in range(8, bins):
            out[cell * bins + k] += scale * patch[cell][first + k]


cdef inline void find_patch(const float[:, :, ::1] cells, const float* point, const float** patch) noexcept nogil:
    cdef Py_ssize_t x = patch_corner(point[0], cells.shape[1] - 1 - CELL)
    cdef Py_ssize_t y = patch_corner(point[1], cells.shape[0] - 1 - CELL)
    patch[0], patch[1] = &cells[y, x, 0], &cells[y + CELL, x, 0]
    patch[2], patch[3] = &cells[y, x + CELL, 0], &cells[y + CELL, x + CELL, 0]


cdef void describe(const float[:, :, ::1] cells, const Cohort* cohort) noexcept nogil:
    cdef int third = cohort.third
    cdef const float* patch[4]
    cdef float* out
    cdef Py_ssize_t i, k
    for i in range(cohort.count):
        if i + 4 < cohort.count:  # tracks are scattered over cells that no cache holds
            find_patch(cells, cohort.points + 2 * (i + 4), patch)
            out = cohort.descriptors + (i + 4) * 12 * BINS + third * 32
            for k in range(3):
                prefetch(patch[1] + 16 * k)
                prefetch(patch[2] + 16 * k)
                prefetch(patch[3] + 16 * k)
                prefetch(patch[0] + 16 * k)
                prefetch(out + 12 * HOG + 16 * k)
                prefetch(out + 12 * HOF + 16 * k + 4 * third)
                prefetch(out + 12 * MBHX + 16 * k)
                prefetch(out + 12 * MBHY + 16 * k)
        find_patch(cells, cohort.points + 2 * i, patch)
        out = cohort.descriptors + i * 12 * BINS
        add_histogram(patch, 0, HOG, 8, third, 0.2, out)
        add_histogram(patch, 1, HOF, 9, third, 0.2, out)
        add_histogram(patch, 2, MBHX, 8, third, 0.2, out)
        add_histogram(patch, 3, MBHY, 8, third, 0.2, out)


def describe_step(const float[:, :, ::1] cells, const float[:, ::1] points, int third, float[:, ::1] descriptors):
    if not points.shape[0]:
        return
    cdef Cohort cohort = Cohort(points.shape[0], third, <float*>&points[0, 0], &descriptors[0, 0])
    with nogil:
        describe(cells, &cohort)


def extend_cohorts(const float[:, :, ::1] cells, const float[:, ::1] destinations, list given):
    cdef Cohort cohorts[STEPS]
    cdef float[:, :, ::1] paths
    cdef float[:, ::1] descriptors
    cdef Py_ssize_t count = len(given), done = 0, step, k
    for k in range(count):
        paths, descriptors, step = given[k]
        cohorts[k] = Cohort(paths.shape[1], step // 5, &paths[step, 0, 0], &descriptors[0, 0])
    with nogil:
        for k in range(count):
            describe(cells, &cohorts[k])
            memcpy(cohorts[k].points + 2 * cohorts[k].count, &destinations[done, 0], 8 * cohorts[k].count)
            done += cohorts[k].count
