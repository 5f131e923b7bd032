"""The block sums of NTIA's General Model."""

from libc.math cimport exp, fabs, hypot, tan
from libc.string cimport memset

from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport f_pair_sums
from .simd cimport (
    LANES, f_abs, f_any_greater, f_if_less, f_load, f_load_upto, f_max, f_min, f_shifted, f_splat, f_sqrt, f_store,
    f_store_upto, prefetch, vfloat,
)

cdef extern from *:
    """
    #define SPAN_VECTORS (288 / LANES)
    """
    enum:
        SPAN_VECTORS  # vectors that hold the samples under one row of a strip's filters

cdef enum:
    REACH = 6
    TAPS = 13
    BLOCK = 8
    STRIP = 256  # columns at a time, whose 13 rows stay in the first-level cache

cdef double STRONG = 20 + 1e-9  # a clean step of 5 levels gives 20 exactly, and rounding must not lift it above that
cdef double SLOPE = tan(0.225)
cdef float DOUBT = 5e-4  # more than single precision's error in an edge's strength


cdef struct Row:
    vfloat at[SPAN_VECTORS]


cdef struct Filter:
    double exact[REACH + 1]  # by distance from the centre
    vfloat taps[REACH + 1]


cdef void make_filter(double scale, Filter* out) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(REACH + 1):
        out.exact[k] = k * exp(-k * k / 8.0)
        total += out.exact[k]
    for k in range(REACH + 1):
        out.exact[k] *= 4 / (TAPS * total * scale)
        out.taps[k] = f_splat(out.exact[k])


cdef inline void load_row(const Plane* plane, Py_ssize_t y, Py_ssize_t left, Py_ssize_t count, Row* out) noexcept nogil:
    cdef const char* samples = address(plane, y, left)
    cdef Py_ssize_t x
    cdef int size = plane.size
    for x from 0 <= x < count * size by 64:
        prefetch(samples + x + 4 * plane.pitch)
    for x from 0 <= x < count by LANES:
        out.at[x // LANES] = f_load_upto(samples + x * size, count - x, size)


cdef inline void filter_down(
    const Row* ring, Py_ssize_t top, Py_ssize_t count, const vfloat* taps, Row* sums, Row* slopes
) noexcept nogil:
    """Each column's sum over 13 rows, and its response to the edge filter."""
    cdef const Row* rows[TAPS]
    cdef vfloat above, below, total, slope
    cdef Py_ssize_t i, k
    for k in range(TAPS):
        rows[k] = &ring[(top + k) % TAPS]
    for i in range((count + LANES - 1) // LANES):
        total, slope = rows[REACH].at[i], f_splat(0)
        for k in range(REACH, 0, -1):
            above, below = rows[REACH - k].at[i], rows[REACH + k].at[i]
            total += above + below
            slope += taps[k] * (below - above)
        sums.at[i], slopes.at[i] = total, slope


cdef inline double sample(const Plane* plane, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    cdef const char* at = address(plane, y, x)
    if plane.size == 4:
        return (<const float*>at)[0]
    return (<const unsigned short*>at)[0] if plane.size == 2 else (<const unsigned char*>at)[0]


cdef void settle(
    const Plane* plane, Py_ssize_t top, Py_ssize_t left, const double* taps, float* strong, float* axial
) noexcept nogil:
    """The margins that are in doubt, again in double precision: one pixel in the wrong map moves a block's hv by 2%."""
    cdef double h, v
    cdef Py_ssize_t j, k, lane, x, y = top + REACH
    for lane in range(min(<Py_ssize_t>LANES, plane.width - 2 * REACH - left)):
        if fabs(min(<double>strong[lane], fabs(axial[lane]))) < DOUBT:
            h, v, x = 0, 0, left + lane + REACH
            for j in range(-REACH, REACH + 1):
                for k in range(1, REACH + 1):
                    h += taps[k] * (sample(plane, y + j, x + k) - sample(plane, y + j, x - k))
                    v += taps[k] * (sample(plane, y + k, x + j) - sample(plane, y - k, x + j))
            h, v = fabs(h), fabs(v)
            strong[lane], axial[lane] = hypot(h, v) - STRONG, SLOPE * max(h, v) - min(h, v)


cdef inline void add_edges(
    const Plane* plane, Py_ssize_t top, Py_ssize_t left, Py_ssize_t count, const Filter* edge, const Row* sums,
    const Row* slopes, Row* totals,
) noexcept nogil:
    cdef vfloat h, v, square, strength, strong, axial, kept, zero = f_splat(0)
    cdef vfloat threshold = f_splat(STRONG), slope = f_splat(SLOPE), doubt = f_splat(DOUBT)
    cdef float margins[2][LANES]
    cdef Py_ssize_t i, k
    for i in range((count + LANES - 1) // LANES):
        h, v = zero, f_shifted(&slopes.at[i], REACH)
        for k in range(REACH, 0, -1):
            h += edge.taps[k] * (f_shifted(&sums.at[i], REACH + k) - f_shifted(&sums.at[i], REACH - k))
            v += f_shifted(&slopes.at[i], REACH + k) + f_shifted(&slopes.at[i], REACH - k)
        h, v = f_abs(h), f_abs(v)
        square = h * h + v * v
        strength = f_sqrt(square)
        strong, axial = strength - threshold, slope * f_max(h, v) - f_min(h, v)  # each is true where positive
        if f_any_greater(doubt, f_abs(f_min(strong, f_abs(axial)))):
            f_store(margins[0], strong)
            f_store(margins[1], axial)
            settle(plane, top, left + i * LANES, edge.exact, margins[0], margins[1])
            strong, axial = f_load(margins[0], 4), f_load(margins[1], 4)
        kept = f_if_less(zero, strong, strength)
        axial = f_if_less(zero, axial, kept)
        totals[0].at[i] += strength
        totals[1].at[i] += square
        totals[2].at[i] += axial
        totals[3].at[i] += kept - axial


cdef inline vfloat fours(const vfloat* columns) noexcept nogil:
    """The sum of each four lanes of four vectors."""
    return f_pair_sums(f_pair_sums(columns[0], columns[1]), f_pair_sums(columns[2], columns[3]))


cdef void store_blocks(const Row* columns, int side, Py_ssize_t count, float* out) noexcept nogil:
    """The sum of each `side` columns, 4 or 8, for `count` blocks."""
    cdef const vfloat* at
    cdef Py_ssize_t x
    for x from 0 <= x < count by LANES:
        at = &columns.at[x // LANES * side]
        f_store_upto(out + x, fours(at) if side == 4 else f_pair_sums(fours(at), fours(at + 4)), count - x)


def edge_sums(luma, double scale, float[:, :, ::1] out):
    cdef:
        Plane plane = any_plane(luma)
        Filter edge
        Row ring[TAPS]
        Row totals[4]
        Row sums, slopes
        Py_ssize_t k, left, top, width, y
    make_filter(scale, &edge)
    memset(&sums, 0, sizeof(sums))
    memset(&slopes, 0, sizeof(slopes))
    memset(totals, 0, sizeof(totals))
    with nogil:
        for left from 0 <= left < BLOCK * out.shape[2] by STRIP:
            width = min(<Py_ssize_t>STRIP, BLOCK * out.shape[2] - left)
            for y in range(plane.height):
                load_row(&plane, y, left, width + 2 * REACH, &ring[y % TAPS])
                top = y - 2 * REACH
                if top < 0:
                    continue
                filter_down(ring, top, width + 2 * REACH, edge.taps, &sums, &slopes)
                add_edges(&plane, top, left, width, &edge, &sums, &slopes, totals)
                if top % BLOCK == BLOCK - 1:
                    for k in range(4):
                        store_blocks(&totals[k], BLOCK, width // BLOCK, &out[k, top // BLOCK, left // BLOCK])
                    memset(totals, 0, sizeof(totals))


cdef inline void add_contrast(
    const Plane* now, const Plane* before, Py_ssize_t top, Py_ssize_t left, Py_ssize_t count, float scale, int size,
    Row* totals,
) noexcept nogil:
    cdef vfloat level, change, levels, level_squares, changes, change_squares
    cdef vfloat grey = f_splat(128 * scale), step = f_splat(1 / scale)
    cdef const char* current = address(now, top, left)
    cdef const char* previous = address(before, top, left)
    cdef Py_ssize_t i, x, y, pitch = now.pitch, pitch_before = before.pitch
    for x from 0 <= x < count by LANES:
        levels = level_squares = changes = change_squares = f_splat(0)
        for y in range(4):
            level = f_load_upto(current + y * pitch + x * size, count - x, size)
            change = f_abs(level - f_load_upto(previous + y * pitch_before + x * size, count - x, size))
            level -= grey
            levels += level
            level_squares += level * level
            changes += change
            change_squares += change * change
        i = x // LANES
        totals[0].at[i], totals[1].at[i] = levels * step, level_squares * (step * step)
        totals[2].at[i], totals[3].at[i] = changes * step, change_squares * (step * step)


def contrast_sums(luma, previous, float scale, float[:, :, ::1] out):
    cdef:
        Plane now = any_plane(luma), before = any_plane(previous)
        Row totals[4]
        Py_ssize_t k, left, row, width
    memset(totals, 0, sizeof(totals))
    with nogil:
        for row in range(out.shape[1]):
            for left from 0 <= left < now.width by STRIP:
                width = min(<Py_ssize_t>STRIP, now.width - left)
                if now.size == 1:
                    add_contrast(&now, &before, 4 * row, left, width, scale, 1, totals)
                else:
                    add_contrast(&now, &before, 4 * row, left, width, scale, now.size, totals)
                for k in range(4):
                    store_blocks(&totals[k], 4, width // 4, &out[k, row, left // 4])


def block_means(chroma, Py_ssize_t top, Py_ssize_t left, int down, int across, float[:, ::1] out):
    """Rows are summed at their stored size, and each block then weighs its columns by how often they repeat in it."""
    cdef:
        Plane plane = any_plane(chroma)
        const char* rows[BLOCK]
        float weights[BLOCK]
        Row sums
        vfloat total
        const float* columns = <const float*>sums.at
        float mean
        Py_ssize_t block, count, first, k, row, start, width, x
        Py_ssize_t stride = BLOCK // across, taps = (left % across + BLOCK - 1) // across + 1
        int size = plane.size
    memset(weights, 0, sizeof(weights))
    for k in range(BLOCK):
        weights[(left % across + k) // across] += 1.0 / (BLOCK * BLOCK)
    with nogil:
        for row in range(out.shape[0]):
            for first from 0 <= first < out.shape[1] by STRIP // BLOCK:
                count = min(<Py_ssize_t>(STRIP // BLOCK), out.shape[1] - first)
                start, width = left // across + first * stride, (count - 1) * stride + taps
                for k in range(BLOCK):
                    rows[k] = address(&plane, (top + BLOCK * row + k) // down, start)
                for x from 0 <= x < width by LANES:
                    total = f_splat(0)
                    for k in range(BLOCK):
                        total += f_load_upto(rows[k] + x * size, width - x, size)
                    sums.at[x // LANES] = total
                for block in range(count):
                    mean = 0
                    for k in range(taps):
                        mean += weights[k] * columns[block * stride + k]
                    out[row, first + block] = mean
