"""Packed pyramids, the motion between two, and the measures of change by which a cut is told."""

from libc.math cimport NAN, fabs, sqrt

from .exports cimport Exports, borrow
from .grids cimport Grid, at, first_of, free_rows, layer, new_rows, row_of
from .planes cimport Plane, address, any_plane
from .pyramids cimport blocks_of, flow_between, pack_pyramid, select
from .simd cimport LANES, f_abs, f_if_less, f_splat, f_total, vfloat

cdef Exports steps
borrow(&steps, __package__, ("resampling", "alignment"))

cdef enum:
    SAMPLES = 32
    TILE = 16
    SLIGHT = 4
cdef enum:  # a tile's means
    PRODUCT, OWN, OTHER, BACKDROP, NOW, BEFORE, MEANS


cdef struct Moments:
    double count, a, b, aa, ab, bb


cdef inline void count_in(Moments* m, double a, double b) noexcept nogil:
    m[0] = Moments(m.count + 1, m.a + a, m.b + b, m.aa + a * a, m.ab + a * b, m.bb + b * b)


cdef double change_of(Moments m) noexcept nogil:
    if not m.count:
        return 0
    cdef double a = m.a / m.count, b = m.b / m.count, variances = m.aa / m.count - a * a + m.bb / m.count - b * b
    cdef double difference = variances - 2 * (m.ab / m.count - a * b)
    return difference / variances if difference > SLIGHT * SLIGHT else 0


cdef inline float sample_of(const Plane* plane, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    cdef char* place = address(plane, y, x)
    if plane.size == 4:
        return (<float*>place)[0]
    return (<unsigned char*>place)[0] if plane.size == 1 else (<unsigned short*>place)[0]


def sampled_change(now, before, kept, float scale):
    cdef Plane first = any_plane(now), second = any_plane(before), mask = first if kept is None else any_plane(kept)
    cdef Py_ssize_t down = (first.height - 1) // SAMPLES + 1, across = (first.width - 1) // SAMPLES + 1, x, y
    cdef Moments every = Moments(0, 0, 0, 0, 0, 0), differing = every
    cdef bint is_masked = kept is not None
    cdef float a, b
    with nogil:
        for y from down // 2 <= y < first.height by down:
            for x from across // 2 <= x < first.width by across:
                if not is_masked or sample_of(&mask, y, x):
                    a, b = sample_of(&first, y, x) / scale, sample_of(&second, y, x) / scale
                    count_in(&every, a, b)
                    if a != b:
                        count_in(&differing, a, b)
    return change_of(every), change_of(differing)


def luma_pyramid(luma, float black, float gain, float[:, :, ::1] out):
    cdef Plane plane = any_plane(luma)
    cdef Grid pyramid = first_of(out), whole = Grid(NULL, 2 * pyramid.height, 2 * pyramid.width)
    whole.samples = new_rows(0, whole.height * whole.width)
    try:
        with nogil:
            steps.resample(plane, black, gain, whole)
            pack_pyramid(&steps, whole, pyramid)
    finally:
        free_rows(whole.samples)


cdef void measure_tile(Grid now, Grid before, Grid error, Py_ssize_t top, Py_ssize_t left, double* out) noexcept nogil:
    cdef vfloat[MEANS] sums
    cdef vfloat level, earlier, band, fetched, plain
    cdef Py_ssize_t k, x, y
    for k in range(MEANS):
        sums[k] = f_splat(0)
    for y in range(top, top + TILE):
        for x from left <= x < left + TILE by LANES:
            level, earlier = at(row_of(now, y) + x), at(row_of(before, y) + x)
            band = at(row_of(layer(now, 1), y) + x)
            fetched, plain = band - at(row_of(error, y) + x), f_if_less(f_abs(band), f_splat(0.5), f_splat(1))
            sums[PRODUCT] += band * fetched
            sums[OWN] += band * band
            sums[OTHER] += fetched * fetched
            sums[BACKDROP] += plain - f_if_less(f_splat(0), f_abs(level - earlier), plain)
            sums[NOW] += level
            sums[BEFORE] += earlier
    for k in range(MEANS):
        out[k] = f_total(sums[k]) / (TILE * TILE)


cdef (double, double, double) compare_tiles(Grid now, Grid before, Grid error, float* correlations) noexcept nogil:
    """The twin names these numbers."""
    cdef Moments coarse = Moments(0, 0, 0, 0, 0, 0)
    cdef double[MEANS] tile
    cdef double median = NAN
    cdef Py_ssize_t count = 0, changed = 0, top, left
    for top from 0 <= top < now.height by TILE:
        for left from 0 <= left < now.width by TILE:
            measure_tile(now, before, error, top, left, tile)
            count_in(&coarse, tile[NOW], tile[BEFORE])
            changed += fabs(tile[NOW] - tile[BEFORE]) > SLIGHT
            if min(tile[OWN], tile[OTHER]) > 0.25 and tile[BACKDROP] <= 0.1:
                correlations[count] = tile[PRODUCT] / sqrt(tile[OWN] * tile[OTHER])
                count += 1
    if count:
        median = (select(correlations, count, count // 2) + select(correlations, count, (count - 1) // 2)) / 2
    return median, change_of(coarse), changed / coarse.count


def follow_motion(const float[:, :, ::1] now, const float[:, :, ::1] before, float[:, :, ::1] out):
    cdef Grid first = first_of(now), second = first_of(before), motion = first_of(out)
    cdef Grid error = Grid(new_rows(0, 2 * first.height * first.width), first.height, first.width)
    cdef Grid spare = blocks_of(error, layer(error, 1).samples)
    cdef (double, double, double) found
    try:
        with nogil:
            flow_between(&steps, first, second, motion)
            steps.warped_error(layer(first, 1), layer(second, 1), motion, error, spare)
            found = compare_tiles(first, second, error, spare.samples)
    finally:
        free_rows(error.samples)
    return found
