"""Where trajectories start, how they move, and how far apart their histograms are."""

from libc.math cimport sqrt, sqrtf
from libc.stdint cimport uint8_t

from .simd cimport LANES, f_load_upto, f_log2, f_max, f_splat, f_total, vfloat

cdef enum:
    MOST_STEPS = 15


cdef inline float smaller_eigenvalue(const uint8_t* corner, Py_ssize_t pitch) noexcept nogil:
    """Of the 5x5 samples from `corner` on."""
    cdef int xx = 0, xy = 0, yy = 0, gx, gy, i, j
    cdef const uint8_t* above
    cdef const uint8_t* level
    cdef const uint8_t* below
    for i in range(3):
        above, level, below = corner + i * pitch, corner + (i + 1) * pitch, corner + (i + 2) * pitch
        for j in range(3):
            gx = above[j + 2] + 2 * level[j + 2] + below[j + 2] - above[j] - 2 * level[j] - below[j]
            gy = below[j] + 2 * below[j + 1] + below[j + 2] - above[j] - 2 * above[j + 1] - above[j + 2]
            xx += gx * gx
            xy += gx * gy
            yy += gy * gy
    return (xx + yy) / 2.0 - sqrt(<double>(xx - yy) * (xx - yy) / 4 + <double>xy * xy)


def corner_strength(const uint8_t[:, :] grey, Py_ssize_t spacing, float[:, ::1] out):
    cdef Py_ssize_t inset = spacing // 2 - 2, i, j
    with nogil:
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                out[i, j] = smaller_eigenvalue(&grey[i * spacing + inset, j * spacing + inset], grey.strides[0])


cdef inline Py_ssize_t nearest(float position, Py_ssize_t length) noexcept nogil:
    """The sample of a half-size field that covers the nearest pixel."""
    return <Py_ssize_t>min((position + <float>0.5) / 2, <float>(length - 1)) if position > 0 else 0


def follow_flow(const float[:, ::1] points, const float[:, :] dx, const float[:, :] dy, float[:, ::1] out):
    cdef Py_ssize_t i, x, y
    with nogil:
        for i in range(points.shape[0]):
            x, y = nearest(points[i, 0], dx.shape[1]), nearest(points[i, 1], dx.shape[0])
            out[i, 0], out[i, 1] = points[i, 0] + dx[y, x], points[i, 1] + dy[y, x]


cdef inline void compare(const float* a, const float* b, Py_ssize_t count, float* out) noexcept nogil:
    cdef:
        vfloat zero = f_splat(0), tiny = f_splat(1e-30), p, q, gap, middle, to_p, to_q
        vfloat sum_a = zero, sum_b = zero, aa = zero, bb = zero, squares = zero, fourths = zero
        vfloat divergence = zero, chord = zero, unit_a, unit_b
        Py_ssize_t k
    for k from 0 <= k < count by LANES:
        p, q = f_load_upto(a + k, count - k, 4), f_load_upto(b + k, count - k, 4)
        gap = (p - q) * (p - q)
        sum_a, sum_b, aa, bb = sum_a + p, sum_b + q, aa + p * p, bb + q * q
        squares, fourths = squares + gap, fourths + gap * gap
    if not f_total(squares):
        out[0] = out[1] = out[2] = out[3] = 0
        return
    to_p, to_q = f_splat(1 / max(f_total(sum_a), 1e-30)), f_splat(1 / max(f_total(sum_b), 1e-30))
    unit_a, unit_b = f_splat(1 / sqrt(max(f_total(aa), 1e-30))), f_splat(1 / sqrt(max(f_total(bb), 1e-30)))
    for k from 0 <= k < count by LANES:
        p, q = f_load_upto(a + k, count - k, 4), f_load_upto(b + k, count - k, 4)
        gap = p * unit_a - q * unit_b  # 1 - cos is half its square, which does not cancel
        chord += gap * gap
        p, q = p * to_p, q * to_q
        middle = f_splat(2) / f_max(p + q, tiny)
        divergence += p * f_log2(f_max(p * middle, tiny)) + q * f_log2(f_max(q * middle, tiny))
    out[0] = max(f_total(divergence) / 2, 0)
    out[1] = sqrt(f_total(squares))
    out[2] = f_total(chord) / 2
    out[3] = sqrtf(sqrtf(f_total(fourths)))


def histogram_distances(const float[:, :] a, const float[:, :] b, float[:, ::1] out):
    cdef Py_ssize_t i
    with nogil:
        for i in range(a.shape[0]):
            compare(&a[i, 0], &b[i, 0], a.shape[1], &out[i, 0])


def descriptor_distances(
    const float[:, ::1] a, const Py_ssize_t[::1] rows, const float[:, ::1] b, const Py_ssize_t[::1] partners,
    int thirds, float[:, ::1] out,
):
    cdef Py_ssize_t i, histogram, start, third
    with nogil:
        for i in range(rows.shape[0]):
            start = 0
            for histogram in range(4):
                third = 36 if histogram == 1 else 32  # HOF has a ninth bin
                compare(&a[rows[i], start], &b[partners[i], start], thirds * third, &out[i, 4 * histogram])
                start += 3 * third


def path_statistics(const float[:, :, ::1] paths, float[:, ::1] out):
    cdef Py_ssize_t points = paths.shape[0], i, k, axis
    cdef double total, squares, at, variance
    cdef float low, high, stride, longest, length
    with nogil:
        for i in range(paths.shape[1]):
            variance = longest = length = 0
            for axis in range(2):
                total = squares = 0
                low = high = paths[0, i, axis]
                for k in range(1, points):
                    at = paths[k, i, axis] - paths[0, i, axis]
                    total, squares = total + at, squares + at * at
                    low, high = min(low, paths[k, i, axis]), max(high, paths[k, i, axis])
                out[i, axis], out[i, 2 + axis], out[i, 4 + axis] = paths[0, i, axis] + total / points, low, high
                variance = max(variance, (squares - total * total / points) / points)
            for k in range(1, points):
                stride = sqrtf((paths[k, i, 0] - paths[k - 1, i, 0]) ** 2 + (paths[k, i, 1] - paths[k - 1, i, 1]) ** 2)
                longest, length = max(longest, stride), length + stride
            out[i, 6], out[i, 7], out[i, 8] = sqrt(variance), longest, length


def vacant_squares(
    const float[:, ::1] corners, const float[:, ::1] points, Py_ssize_t spacing, float least,
    uint8_t[:, ::1] vacant, Py_ssize_t[:, ::1] out,
):
    """Gives the number of rows of `out` that it has filled."""
    cdef Py_ssize_t rows = corners.shape[0], columns = corners.shape[1], count = 0, i, x, y
    cdef float strongest = 0, across, down
    with nogil:
        for y in range(rows):
            for x in range(columns):
                strongest = max(corners[y, x], strongest)
        for y in range(rows):
            for x in range(columns):
                vacant[y, x] = corners[y, x] > least * strongest
        for i in range(points.shape[0]):
            across, down = points[i, 0] / spacing, points[i, 1] / spacing
            if 0 < across < columns and 0 < down < rows:
                vacant[<Py_ssize_t>down, <Py_ssize_t>across] = False
        for y in range(rows):
            for x in range(columns):
                if vacant[y, x]:
                    out[count, 0], out[count, 1] = x * spacing + spacing // 2, y * spacing + spacing // 2
                    count += 1
    return count


def share_by_step(const float[:, :, ::1] a, const float[:, :, ::1] b, const double[:, ::1] costs, double[:, ::1] out):
    cdef Py_ssize_t steps = out.shape[0], i, k, step
    cdef double[MOST_STEPS] blame
    cdef double total, share
    cdef float dx, dy
    cdef double* sums
    with nogil:
        for step in range(steps):
            for k in range(out.shape[1]):
                out[step, k] = 0
        for i in range(costs.shape[0]):
            total = 0
            for step in range(steps):
                dx = (a[step + 1, i, 0] - b[step + 1, i, 0]) - (a[step, i, 0] - b[step, i, 0])
                dy = (a[step + 1, i, 1] - b[step + 1, i, 1]) - (a[step, i, 1] - b[step, i, 1])
                blame[step] = sqrtf(dx * dx + dy * dy) + 1e-3
                total += blame[step]
            total = 1 / total
            for step in range(steps):
                share, sums = blame[step] * total, &out[step, 0]
                for k in range(out.shape[1]):
                    sums[k] += share * costs[i, k]
