"""Smooth flow by robust Lucas-Kanade steps, and the activity of blocks. Both work on blocks of 4x4 pixels."""

import numpy as np

from .simd cimport LANES, f_abs, f_load, f_load_upto, f_splat, f_store, f_store_upto, vfloat

cdef enum:
    BLOCK = 4
    MARGIN = 2  # of a padded row, on each side


cdef struct Plane:
    float* samples
    Py_ssize_t height, width


cdef inline Plane plane_of(const float[:, ::1] array) noexcept:
    return Plane(<float*>&array[0, 0], array.shape[0], array.shape[1])


cdef inline float* row_of(Plane plane, Py_ssize_t y) noexcept nogil:
    return plane.samples + min(max(y, 0), plane.height - 1) * plane.width


cdef inline vfloat at(const float* samples) noexcept nogil:
    return f_load(samples, 4)


cdef inline void pad(float* row, Py_ssize_t width) noexcept nogil:
    (row - 2)[0] = (row - 1)[0] = row[0]
    row[width] = row[width + 1] = row[width - 1]


cdef inline vfloat binomial(vfloat a, vfloat b, vfloat c, vfloat d, vfloat e) noexcept nogil:
    return (a + e) * f_splat(1 / 16.0) + (b + d) * f_splat(4 / 16.0) + c * f_splat(6 / 16.0)


cdef void smooth_row(Plane plane, Py_ssize_t y, float* scratch, float* out) noexcept nogil:
    cdef Py_ssize_t x, left
    for x from 0 <= x < plane.width by LANES:
        left = plane.width - x
        f_store(scratch + x, binomial(
            f_load_upto(row_of(plane, y - 2) + x, left, 4), f_load_upto(row_of(plane, y - 1) + x, left, 4),
            f_load_upto(row_of(plane, y) + x, left, 4),
            f_load_upto(row_of(plane, y + 1) + x, left, 4), f_load_upto(row_of(plane, y + 2) + x, left, 4),
        ))
    pad(scratch, plane.width)
    for x from 0 <= x < plane.width by LANES:
        f_store_upto(out + x, binomial(
            at(scratch + x - 2), at(scratch + x - 1), at(scratch + x), at(scratch + x + 1), at(scratch + x + 2)
        ), plane.width - x)


cdef void smooth(Plane plane, float* scratch, float* out) noexcept nogil:
    cdef Py_ssize_t y
    for y in range(plane.height):
        smooth_row(plane, y, scratch, out + y * plane.width)


cdef void take_block_means(float* columns, Py_ssize_t blocks, float* out) noexcept nogil:
    """Of the sums down four rows, which start again from 0."""
    cdef Py_ssize_t k
    for k in range(blocks):
        out[k] = ((columns[4 * k] + columns[4 * k + 1]) + (columns[4 * k + 2] + columns[4 * k + 3])) / 16
    for k in range(BLOCK * blocks):
        columns[k] = 0


cdef inline void add(float* sums, vfloat value) noexcept nogil:
    f_store(sums, at(sums) + value)


cdef void enlarge_row(Plane grid, Py_ssize_t y, float* scratch, float* out) noexcept nogil:
    """A pixel row of what is known at the blocks' centres."""
    cdef const float* above = row_of(grid, (y + 2) // BLOCK - 1)
    cdef const float* below = row_of(grid, (y + 2) // BLOCK)
    cdef float down = ((y + 2) % BLOCK + <float>0.5) / BLOCK, back, ahead
    cdef Py_ssize_t k
    for k in range(grid.width):
        scratch[k] = above[k] + down * (below[k] - above[k])
    pad(scratch, grid.width)
    for k in range(grid.width):
        back, ahead = (scratch[k - 1] - scratch[k]) / 8, (scratch[k + 1] - scratch[k]) / 8
        out[4 * k], out[4 * k + 1] = scratch[k] + 3 * back, scratch[k] + back
        out[4 * k + 2], out[4 * k + 3] = scratch[k] + ahead, scratch[k] + 3 * ahead


cdef inline float clipped(float position, float last) noexcept nogil:
    position = position if position > 0 else 0  # NaN too
    return position if position < last else last


cdef void sample_row(Plane source, int y, const float* u, const float* v, float* out) noexcept nogil:
    cdef int width = source.width, height = source.height, x, left, top
    cdef float across, down, upper, lower
    cdef const float* corner
    for x in range(width):
        across, down = clipped(x + u[x], width - 1), clipped(y + v[x], height - 1)
        left, top = min(<int>across, width - 2), min(<int>down, height - 2)
        corner = source.samples + top * width + left
        upper = corner[0] + (across - left) * (corner[1] - corner[0])
        lower = corner[width] + (across - left) * (corner[width + 1] - corner[width])
        out[x] = upper + (down - top) * (lower - upper)


def warp_by_blocks(const float[:, ::1] plane, const float[:, ::1] dx, const float[:, ::1] dy, float[:, ::1] out):
    cdef Plane source = plane_of(plane), across = plane_of(dx), down = plane_of(dy)
    cdef float[:, ::1] rows = np.zeros((3, source.width + 2 * MARGIN), np.float32)
    cdef Py_ssize_t y
    with nogil:
        for y in range(source.height):
            enlarge_row(across, y, &rows[2, MARGIN], &rows[0, 0])
            enlarge_row(down, y, &rows[2, MARGIN], &rows[1, 0])
            sample_row(source, y, &rows[0, 0], &rows[1, 0], &out[y, 0])


cdef enum:  # the rows that `normal_equations` keeps of each of three lines of pixels
    U, V, ERROR, MEAN, INSIDE, KEPT


cdef void warp_line(
    Plane target, Plane source, const Plane* flow, Py_ssize_t y, float* scratch, float* line, Py_ssize_t pitch
) noexcept nogil:
    cdef const float* wanted = row_of(target, y)
    cdef float* u = line + U * pitch
    cdef float* v = line + V * pitch
    cdef float* inside = line + INSIDE * pitch
    cdef float right = target.width - 1, bottom = target.height - 1, top = y
    cdef int x
    enlarge_row(flow[0], y, scratch, u)
    enlarge_row(flow[1], y, scratch, v)
    sample_row(source, y, u, v, scratch)
    for x in range(<int>target.width):
        line[ERROR * pitch + x], line[MEAN * pitch + x] = wanted[x] - scratch[x], (wanted[x] + scratch[x]) / 2
    for x in range(<int>target.width):  # fading over a pixel, so that no rounding switches a sample on or off
        inside[x] = clipped(1 + min(min(x + u[x], right - x - u[x]), min(top + v[x], bottom - top - v[x])), 1)
    pad(line + MEAN * pitch, target.width)


cdef void normal_equations(
    Plane target, Plane source, const Plane* flow, float contrast, float* rows, Py_ssize_t pitch, float* out
) noexcept nogil:
    """Each block's means of xx, xy, yy, xt and yt, as five planes."""
    cdef float* sums = rows + 3 * KEPT * pitch
    cdef float* scratch = sums + 5 * pitch
    cdef float* line
    cdef const float* above
    cdef const float* below
    cdef vfloat half = f_splat(0.5), limit = f_splat(contrast * contrast), ix, iy, error, weight, whole
    cdef Py_ssize_t blocks = flow[0].width, x, y, k
    warp_line(target, source, flow, 0, scratch, rows, pitch)
    for y in range(target.height):
        if y + 1 < target.height:
            warp_line(target, source, flow, y + 1, scratch, rows + (y + 1) % 3 * KEPT * pitch, pitch)
        line = rows + y % 3 * KEPT * pitch
        above = rows + (max(y - 1, 0) % 3 * KEPT + MEAN) * pitch
        below = rows + (min(y + 1, target.height - 1) % 3 * KEPT + MEAN) * pitch
        for x from 0 <= x < target.width by LANES:
            ix = (at(line + MEAN * pitch + x + 1) - at(line + MEAN * pitch + x - 1)) * half
            iy, error = (at(below + x) - at(above + x)) * half, at(line + ERROR * pitch + x)
            weight = at(line + INSIDE * pitch + x) * limit / (limit + error * error + (ix * ix + iy * iy) * half * half)
            whole = error + ix * at(line + U * pitch + x) + iy * at(line + V * pitch + x)
            add(sums + x, weight * ix * ix)
            add(sums + pitch + x, weight * ix * iy)
            add(sums + 2 * pitch + x, weight * iy * iy)
            add(sums + 3 * pitch + x, weight * ix * whole)
            add(sums + 4 * pitch + x, weight * iy * whole)
        if y % BLOCK == BLOCK - 1:
            for k in range(5):
                take_block_means(sums + k * pitch, blocks, out + (k * flow[0].height + y // BLOCK) * blocks)


cdef void solve(const float* known, Py_ssize_t count, float stiffness, float* u, float* v) noexcept nogil:
    """`known` is the five planes of `normal_equations`, then the flow of the neighbourhood."""
    cdef float xx, xy, yy, xt, yt
    cdef Py_ssize_t k
    for k in range(count):
        xx, xy, yy = known[k] + stiffness, known[count + k], known[2 * count + k] + stiffness
        xt = known[3 * count + k] + stiffness * known[5 * count + k]
        yt = known[4 * count + k] + stiffness * known[6 * count + k]
        u[k], v[k] = (yy * xt - xy * yt) / (xx * yy - xy * xy), (xx * yt - xy * xt) / (xx * yy - xy * xy)


def refine_flow(
    const float[:, ::1] target, const float[:, ::1] source, float[:, ::1] dx, float[:, ::1] dy,
    int steps, float contrast, float stiffness,
):
    cdef Plane wanted = plane_of(target), given = plane_of(source)
    cdef Plane[2] flow = [plane_of(dx), plane_of(dy)]
    cdef Py_ssize_t height = dx.shape[0], width = dx.shape[1], pitch = wanted.width + 2 * LANES, k
    cdef float[:, ::1] rows = np.zeros((3 * KEPT + 6, pitch), np.float32)
    cdef float[:, ::1] grids = np.empty((14, height * width), np.float32)
    cdef float* scratch = &rows[3 * KEPT + 5, MARGIN]
    with nogil:
        for _ in range(steps):
            normal_equations(wanted, given, flow, contrast, &rows[0, MARGIN], pitch, &grids[0, 0])
            for k in range(2):
                smooth(flow[k], scratch, &grids[5 + k, 0])
            for k in range(7):
                smooth(Plane(&grids[k, 0], height, width), scratch, &grids[7 + k, 0])
            solve(&grids[7, 0], height * width, stiffness, flow[0].samples, flow[1].samples)


def block_activity(const float[:, ::1] plane, float[:, ::1] detail, float[:, :, ::1] out):
    cdef Plane picture = plane_of(plane)
    cdef Py_ssize_t width = picture.width, x, y, k
    cdef float[:, ::1] rows = np.zeros((8, width + 2 * LANES), np.float32)  # 3 smooth lines, 4 sums, scratch
    cdef const float* above
    cdef const float* below
    cdef float* line
    cdef vfloat half = f_splat(0.5), samples
    with nogil:
        smooth_row(picture, 0, &rows[7, MARGIN], &rows[0, MARGIN])
        for y in range(picture.height):
            if y + 1 < picture.height:
                smooth_row(picture, y + 1, &rows[7, MARGIN], &rows[(y + 1) % 3, MARGIN])
            line = &rows[y % 3, MARGIN]
            above, below = &rows[max(y - 1, 0) % 3, MARGIN], &rows[min(y + 1, picture.height - 1) % 3, MARGIN]
            pad(line, width)
            for x from 0 <= x < width by LANES:
                samples = f_load_upto(&plane[y, x], width - x, 4)
                f_store_upto(&detail[y, x], samples - at(line + x), width - x)
                add(&rows[3, x], samples)
                add(&rows[4, x], f_abs(samples - at(line + x)))
                add(&rows[5, x], f_abs(at(line + x + 1) - at(line + x - 1)) * half)
                add(&rows[6, x], f_abs(at(below + x) - at(above + x)) * half)
            if y % BLOCK == BLOCK - 1:
                for k in range(4):
                    take_block_means(&rows[3 + k, 0], out.shape[2], &out[k, y // BLOCK, 0])
