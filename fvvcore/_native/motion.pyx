"""A field of flow: filtered, at other sizes, and tried on its frames."""

from libc.string cimport memcpy, memset

from .grids cimport MOST_LEVELS, Grid, at, first_of, free_rows, grid_of, layer, new_rows, pad, pitch_of, row_of
from .primitives.sampling cimport f_between_pairs
from .simd cimport LANES, always_inlined, f_load_upto, f_max, f_min, f_splat, f_store_upto, prefetch, vfloat

cdef enum:
    BAND = 32  # rows that the median takes at a time


cdef inline always_inlined order(vfloat* low, vfloat* high) noexcept nogil:
    low[0], high[0] = f_min(low[0], high[0]), f_max(low[0], high[0])


cdef inline always_inlined sort_five(const float* centre, vfloat* out) noexcept nogil:
    cdef int i, k
    for i in range(5):
        out[i] = at(centre + i - 2)
    for i in range(4):
        for k in range(4):
            if k <= i:
                order(&out[i - k], &out[i - k + 1])


cdef inline always_inlined merge_fives(const vfloat* a, const vfloat* b, int step, vfloat* v) noexcept nogil:
    """Batcher's odd-even merge of every `step`th of two sorted lists."""
    cdef int k
    for k in range(5):
        v[k], v[5 + k] = f_min(a[k * step], b[k * step]), f_max(a[k * step], b[k * step])
    order(&v[4], &v[5])
    order(&v[2], &v[4])
    order(&v[3], &v[6])
    order(&v[7], &v[5])
    order(&v[1], &v[2])
    order(&v[3], &v[4])
    order(&v[6], &v[7])
    order(&v[8], &v[5])
    v[5], v[6], v[7], v[8] = v[6], v[7], v[8], v[5]


cdef inline always_inlined middle_of_twenty(const vfloat* a, const vfloat* b, vfloat* out) noexcept nogil:
    """Of two sorted lists of ten, the six that can be the median once five more join them."""
    cdef vfloat[10] evens, odds
    cdef int k
    merge_fives(a, b, 2, evens)
    merge_fives(a + 1, b + 1, 2, odds)
    for k in range(3):
        out[2 * k], out[2 * k + 1] = f_min(odds[k + 3], evens[k + 4]), f_max(odds[k + 3], evens[k + 4])


cdef inline vfloat median(const vfloat* six, const vfloat* five) noexcept nogil:
    cdef vfloat found = six[5]
    cdef int k
    for k in range(5):
        found = f_min(found, f_max(six[4 - k], five[k]))
    return found


cdef void filter_strip(const float* rows, Py_ssize_t pitch, Py_ssize_t top, Py_ssize_t x, Grid out) noexcept nogil:
    """Down a band, two rows at a time: their windows share four sorted rows, and two of those serve the next pair.

    The rows are sorted across. `rows` begins two above the band.
    """
    cdef vfloat[5] first, third, fourth, fifth
    cdef vfloat[10] upper, lower
    cdef vfloat[6] middle
    cdef Py_ssize_t y
    cdef int k
    sort_five(rows, first)
    sort_five(rows + pitch, fourth)
    sort_five(rows + 2 * pitch, third)
    merge_fives(fourth, third, 1, upper)
    sort_five(rows + 3 * pitch, fourth)
    for y in range(top, min(top + BAND, out.height), 2):
        sort_five(rows + (y - top + 4) * pitch, fifth)
        merge_fives(fourth, fifth, 1, lower)
        middle_of_twenty(upper, lower, middle)
        sort_five(rows + (y - top + 5) * pitch, fourth)  # the sixth row, and the next pair's fourth
        f_store_upto(row_of(out, y + 1) + x, median(middle, fourth), out.width - x)  # past the end, the next line wins
        f_store_upto(row_of(out, y) + x, median(middle, first), out.width - x)
        for k in range(5):
            first[k], third[k], upper[k], upper[5 + k] = third[k], fifth[k], lower[k], lower[5 + k]


def median_flow(const float[:, :, ::1] flow, float[:, :, ::1] out):
    cdef Grid given = first_of(flow), filtered = first_of(out)
    cdef Py_ssize_t width = given.width, pitch = pitch_of(width), k, top, x, y
    cdef float* rows = new_rows(0, (BAND + 4) * pitch)
    with nogil:
        memset(rows, 0, (BAND + 4) * pitch * sizeof(float))
        for k in range(2):
            for top from 0 <= top < given.height by BAND:
                for y in range(BAND + 4):
                    memcpy(rows + y * pitch, row_of(layer(given, k), top + y - 2), width * sizeof(float))
                    pad(rows + y * pitch, width, 2, False)
                for x from 0 <= x < width by LANES:
                    filter_strip(rows + x, pitch, top, x, layer(filtered, k))
    free_rows(rows)


cdef struct Place:  # between two samples
    int first
    float share  # of the second


cdef inline Place place_of(double position, Py_ssize_t length) noexcept nogil:
    position = min(position, <double>(length - 1)) if position > 0 else 0
    return Place(<int>position, position - <int>position)


cdef void resize(Grid given, float gain, float* scratch, Grid out) noexcept nogil:
    cdef Py_ssize_t width = out.width, pitch = pitch_of(width), x, y
    cdef float* shares = scratch
    cdef int* firsts = <int*>(scratch + pitch)
    cdef float* pairs = scratch + 2 * pitch
    cdef float* row = scratch + 4 * pitch
    cdef const float* above
    cdef const float* below
    cdef const float* ahead
    cdef vfloat value
    cdef Place place
    cdef double across = given.width / <double>width, down = given.height / <double>out.height
    for x in range(width):
        place = place_of((x + 0.5) * across - 0.5, given.width)
        firsts[x], shares[x] = place.first, place.share
    row[given.width] = 0
    for y in range(out.height):
        place = place_of((y + 0.5) * down - 0.5, given.height)
        above, below = row_of(given, place.first), row_of(given, place.first + 1)
        ahead = row_of(given, min(<Py_ssize_t>((y + 2.5) * down - 0.5), given.height - 2))
        if width == given.width:
            row = row_of(out, y)
        for x from 0 <= x < given.width by LANES:
            prefetch(ahead + x)
            prefetch(ahead + given.width + x)
            value = f_load_upto(above + x, given.width - x, 4)
            value += f_splat(place.share) * (f_load_upto(below + x, given.width - x, 4) - value)
            f_store_upto(row + x, f_splat(gain) * value, given.width - x)
        if width != given.width:
            for x in range(width):
                memcpy(pairs + 2 * x, row + firsts[x], 2 * sizeof(float))
            for x from 0 <= x < width by LANES:
                f_store_upto(row_of(out, y) + x, f_between_pairs(pairs + 2 * x, at(shares + x)), width - x)


def flow_pyramid(const float[:, :, ::1] flow, list shapes, list out):
    """A component at a time, which the second-level cache may hold."""
    cdef Grid given = first_of(flow)
    cdef Grid[MOST_LEVELS] levels
    cdef float gains[MOST_LEVELS][2]
    cdef Py_ssize_t count = len(out), widest = 0, axis, k
    for k in range(count):
        levels[k] = first_of(out[k])
        gains[k][0], gains[k][1] = shapes[k][1] / <double>given.width, shapes[k][0] / <double>given.height
        widest = max(widest, levels[k].width)
    cdef float* scratch = new_rows(4 * pitch_of(widest) + pitch_of(given.width), 0)
    with nogil:
        for axis in range(2):
            for k in range(count):
                resize(layer(given, axis), gains[k][axis], scratch, layer(levels[k], axis))
    free_rows(scratch)


cdef inline float between(const float* row, Place place, Py_ssize_t width) noexcept nogil:
    return row[place.first] + place.share * (row[min(place.first + 1, width - 1)] - row[place.first])


def aligned_moments(const float[:, ::1] before, const float[:, ::1] after, const float[:, :, ::1] flow):
    cdef Grid source = grid_of(after)
    cdef Py_ssize_t height = source.height, width = source.width, x, y
    cdef double count = height * width, sum_a = 0, sum_b = 0, aa = 0, bb = 0, ab = 0, a, b
    cdef Place across, down
    with nogil:
        for y in range(height):
            for x in range(width):
                across, down = place_of(x + flow[0, y, x] / 2, width), place_of(y + flow[1, y, x] / 2, height)
                a, b = before[y, x], between(row_of(source, down.first), across, width)
                b += down.share * (between(row_of(source, down.first + 1), across, width) - b)
                sum_a, sum_b, aa, bb, ab = sum_a + a, sum_b + b, aa + a * a, bb + b * b, ab + a * b
    a, b = sum_a / count, sum_b / count
    return aa / count - a * a, bb / count - b * b, ab / count - a * b
