"""Where trajectories start, how they move, and how far apart their histograms are."""

from libc.math cimport sqrt, sqrtf
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcpy

from .buffers cimport Block, block_of
from .grids cimport MOST_LEVELS, free_rows, new_rows, pitch_of
from .primitives.reals cimport d_load, d_splat, d_total, vdouble
from .simd cimport LANES, f_load_upto, f_log2, f_max, f_splat, f_store, f_total, vfloat

cdef enum:
    MOST_STEPS = 15
    MOST_FRAMES = 32
    AHEAD = 256  # points that are placed before their flow is read, so that many misses of the cache overlap
    PAIRS = 128  # whose costs are shared at a time


cdef void sum_tensors(
    const uint8_t* top, Py_ssize_t stride, Py_ssize_t width, Py_ssize_t pitch, float* out
) noexcept nogil:
    """Rows of xx, xy and yy, summed exactly over the middle three of five rows, from the second column on."""
    cdef vfloat[5] slopes, means
    cdef vfloat left, right, gx, gy, xx, xy, yy
    cdef const uint8_t* samples
    cdef Py_ssize_t x
    cdef int k
    for x from 0 <= x < width - 2 by LANES:
        for k in range(5):
            samples = top + k * stride + x
            left, right = f_load_upto(samples, width - 2 - x, 1), f_load_upto(samples + 2, width - 2 - x, 1)
            slopes[k], means[k] = right - left, left + right + f_splat(2) * f_load_upto(samples + 1, width - 2 - x, 1)
        xx = xy = yy = f_splat(0)
        for k in range(3):
            gx, gy = slopes[k] + f_splat(2) * slopes[k + 1] + slopes[k + 2], means[k + 2] - means[k]
            xx, xy, yy = xx + gx * gx, xy + gx * gy, yy + gy * gy
        f_store(out + x, xx)
        f_store(out + pitch + x, xy)
        f_store(out + 2 * pitch + x, yy)


def corner_strength(const uint8_t[:, :] grey, Py_ssize_t spacing, float[:, ::1] out):
    cdef Py_ssize_t inset = spacing // 2 - 2, pitch = pitch_of(grey.shape[1]), count = out.shape[1], i, k, x
    cdef float* columns = new_rows(0, 6 * pitch)
    cdef float* tensors = columns + 3 * pitch
    cdef float* row
    cdef double xx, xy, yy
    with nogil:
        for i in range(out.shape[0] if count else 0):
            sum_tensors(&grey[i * spacing + inset, 0], grey.strides[0], grey.shape[1], pitch, columns)
            for k in range(3):
                for x in range(count):
                    row = columns + k * pitch + x * spacing + inset
                    tensors[k * pitch + x] = row[0] + row[1] + row[2]
            row = &out[i, 0]
            for x in range(count):
                xx, xy, yy = tensors[x], tensors[pitch + x], tensors[2 * pitch + x]
                row[x] = (xx + yy) / 2 - sqrt((xx - yy) * (xx - yy) / 4 + xy * xy)
    free_rows(columns)


cdef void find_strong(const float* strengths, Py_ssize_t size, float least, uint8_t* out) noexcept nogil:
    cdef vfloat greatest = f_splat(0)
    cdef float[16] lanes
    cdef float bar = 0
    cdef Py_ssize_t i
    for i from 0 <= i < size by LANES:
        greatest = f_max(f_load_upto(strengths + i, size - i, 4), greatest)
    f_store(lanes, greatest)
    for i in range(LANES):
        bar = max(bar, lanes[i])
    for i in range(size):
        out[i] = strengths[i] > least * bar


cdef void occupy(Block points, float spacing, Py_ssize_t rows, Py_ssize_t columns, uint8_t* vacant) noexcept nogil:
    cdef float squares[2 * AHEAD]
    cdef Py_ssize_t count, first, i
    for first from 0 <= first < points.shape[0] by AHEAD:
        count = min(points.shape[0] - first, <Py_ssize_t>AHEAD)
        for i in range(2 * count):
            squares[i] = (<float*>points.data)[2 * first + i] / spacing
        for i in range(count):
            if 0 < squares[2 * i] < columns and 0 < squares[2 * i + 1] < rows:
                vacant[<Py_ssize_t>squares[2 * i + 1] * columns + <Py_ssize_t>squares[2 * i]] = False


cdef Py_ssize_t list_vacancies(
    Block corners, Block points, Py_ssize_t spacing, float least, uint8_t* vacant, Py_ssize_t* out
) noexcept nogil:
    """Gives their number."""
    cdef Py_ssize_t rows = corners.shape[0], columns = corners.shape[1], count = 0, x, y
    cdef uint8_t* found
    find_strong(<float*>corners.data, rows * columns, least, vacant)
    occupy(points, spacing, rows, columns, vacant)
    for y in range(rows if columns else 0):
        found = <uint8_t*>memchr(vacant + y * columns, True, columns)
        while found:
            x = found - (vacant + y * columns)
            out[2 * count], out[2 * count + 1] = x * spacing + spacing // 2, y * spacing + spacing // 2
            count, found = count + 1, <uint8_t*>memchr(found + 1, True, columns - x - 1)
    return count


def vacant_squares(list corners, list live, Py_ssize_t spacing, float least, vacant, out):
    """Each scale's follow those of the one before in `out`. Gives where they begin, and where the last end."""
    cdef Block[MOST_LEVELS] strengths, points
    cdef Py_ssize_t ends[MOST_LEVELS + 1]
    cdef Py_ssize_t count = len(corners), found, k
    cdef uint8_t* flags = <uint8_t*>block_of(vacant).data
    cdef Py_ssize_t* centres = <Py_ssize_t*>block_of(out).data
    for k in range(count):
        strengths[k], points[k] = block_of(corners[k]), block_of(live[k])
    with nogil:
        ends[0] = 0
        for k in range(count):
            found = list_vacancies(strengths[k], points[k], spacing, least, flags, centres + 2 * ends[k])
            ends[k + 1] = ends[k] + found
    return [ends[k] for k in range(count + 1)]


cdef inline int nearest(float position, Py_ssize_t length) noexcept nogil:
    """The sample of a half-size field that covers the nearest pixel."""
    cdef float sample = (position + <float>0.5) / 2
    sample = sample if sample > 0 else 0  # NaN too
    return min(<int>(sample if sample < <float>1e9 else <float>1e9), <int>min(length - 1, 1 << 30))


cdef void follow(Block points, Block flow, float* out) noexcept nogil:
    cdef Py_ssize_t height = flow.shape[1], width = flow.shape[2], count, first, i, k
    cdef const float* dx = <float*>flow.data
    cdef const float* xy
    cdef int[AHEAD] columns, rows
    for first from 0 <= first < points.shape[0] by AHEAD:
        count, xy = min(points.shape[0] - first, <Py_ssize_t>AHEAD), <float*>points.data + 2 * first
        for i in range(count):
            columns[i], rows[i] = nearest(xy[2 * i], width), nearest(xy[2 * i + 1], height)
        for i in range(count):
            k = rows[i] * width + columns[i]
            out[2 * (first + i)], out[2 * (first + i) + 1] = xy[2 * i] + dx[k], xy[2 * i + 1] + dx[height * width + k]


def advance_points(list live, list seeds, list flows, list out):
    cdef Block[MOST_LEVELS] old, new, fields, moved
    cdef Py_ssize_t count = len(out), k
    for k in range(count):
        old[k], new[k] = block_of(live[k]), block_of(seeds[k])
        fields[k], moved[k] = block_of(flows[k]), block_of(out[k])
    with nogil:
        for k in range(count):
            follow(old[k], fields[k], <float*>moved[k].data)
            follow(new[k], fields[k], <float*>moved[k].data + 2 * old[k].shape[0])


def is_at_most(const uint8_t[::1] values, int limit):
    """NumPy's maximum takes several times as long to call."""
    cdef uint8_t greatest = 0
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        greatest = max(greatest, values[i])
    return greatest <= limit


cdef inline Py_ssize_t run_from(const uint8_t[::1] starts, Py_ssize_t first, Py_ssize_t most) noexcept nogil:
    """How many in a row, up to `most`, start in one frame."""
    cdef Py_ssize_t count = 1
    while count < most and first + count < starts.shape[0] and starts[first + count] == starts[first]:
        count += 1
    return count


def traced_paths(const uint8_t[::1] starts, list destinations, list offsets, float[:, :, ::1] out):
    """Fills all but the first points. Gives whether all were within the destinations."""
    cdef Block[MOST_FRAMES] frames
    cdef Py_ssize_t[MOST_FRAMES] shifts
    cdef Py_ssize_t first = 0, count, row, step, t
    cdef bint within = True
    for t in range(len(destinations)):
        frames[t], shifts[t] = block_of(destinations[t]), <int>offsets[t]
    with nogil:
        while within and first < starts.shape[0]:
            count = run_from(starts, first, starts.shape[0])
            for step in range(out.shape[0] - 1):
                t = starts[first] + step
                row = shifts[t] + first
                within &= 0 <= row <= frames[t].shape[0] - count
                if within:
                    memcpy(&out[step + 1, first, 0], <float*>frames[t].data + 2 * row, 2 * count * sizeof(float))
            first += count
    return within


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


cdef void share_out(
    const float[:, :, ::1] a, const float[:, :, ::1] b, Py_ssize_t first, Py_ssize_t count, double* shares
) noexcept nogil:
    """A row of PAIRS for each step, then one of the columns' sums."""
    cdef Py_ssize_t steps = a.shape[0] - 1, pitch = 2 * a.shape[1], i, step
    cdef double* totals = shares + steps * PAIRS
    cdef const float* p
    cdef const float* q
    cdef float dx, dy
    for i in range(count):
        totals[i] = 0
    for step in range(steps):
        p, q = &a[step, first, 0], &b[step, first, 0]
        for i in range(count):
            dx = (p[pitch + 2 * i] - q[pitch + 2 * i]) - (p[2 * i] - q[2 * i])
            dy = (p[pitch + 2 * i + 1] - q[pitch + 2 * i + 1]) - (p[2 * i + 1] - q[2 * i + 1])
            shares[step * PAIRS + i] = sqrtf(dx * dx + dy * dy) + 1e-3
        for i in range(count):
            totals[i] += shares[step * PAIRS + i]
        for i in range(count, PAIRS):
            shares[step * PAIRS + i] = 0


def share_by_frame(
    const float[:, :, ::1] a, const float[:, :, ::1] b, const double[:, ::1] costs, const uint8_t[::1] starts,
    double[:, ::1] out,
):
    """`out` starts from zeros."""
    cdef Py_ssize_t steps = a.shape[0] - 1, first = 0, count, i, k, step
    cdef double shares[(MOST_STEPS + 1) * PAIRS]
    cdef double[PAIRS] column
    cdef vdouble total
    with nogil:
        while first < costs.shape[0]:
            count = run_from(starts, first, PAIRS)
            share_out(a, b, first, count, shares)
            for i in range(count):
                shares[steps * PAIRS + i] = 1 / shares[steps * PAIRS + i]
            for k in range(out.shape[1]):
                for i in range(PAIRS):
                    column[i] = costs[first + i, k] * shares[steps * PAIRS + i] if i < count else 0
                for step in range(steps):
                    total = d_splat(0)
                    for i from 0 <= i < count by LANES // 2:
                        total += d_load(shares + step * PAIRS + i) * d_load(column + i)
                    out[starts[first] + step, k] += d_total(total)
            first += count
