"""Planes at other sizes."""

from libc.math cimport fabs, floor

from .exports cimport Exports
from .grids cimport MOST_LEVELS, Grid, at, filter_row, first_of, free_rows, grid_of, layer, new_rows, pitch_of, row_of
from .planes cimport Plane, address, any_plane
from .simd cimport LANES, always_inlined, f_load_upto, f_splat, f_store, f_store_upto, vfloat


cdef struct Taps:  # output k is the sum of `count` samples from first[k] on, each times its weight
    Py_ssize_t* first
    float* weights
    Py_ssize_t count


cdef Py_ssize_t count_taps(Py_ssize_t length, Py_ssize_t wanted) noexcept nogil:
    """An output starts at a multiple of the greatest common divisor, in units of 1 / wanted of a sample."""
    if wanted > length:
        return min(4, length)
    cdef Py_ssize_t divisor = length, rest = wanted
    while rest:
        divisor, rest = rest, divisor % rest
    return min((wanted - divisor + length - 1) // wanted + 1, length)


cdef void set_areas(Taps taps, Py_ssize_t length, Py_ssize_t wanted) noexcept nogil:
    cdef Py_ssize_t start, left, i, k
    cdef double unit = 1.0 / length
    for i in range(wanted):
        start = i * length
        taps.first[i] = min(start // wanted, length - taps.count)
        for k in range(taps.count):
            left = (taps.first[i] + k) * wanted
            taps.weights[i * taps.count + k] = max(min(left + wanted, start + length) - max(left, start), 0) * unit


cdef void set_cubics(Taps taps, Py_ssize_t length, Py_ssize_t wanted) noexcept nogil:
    """What lies past a border goes to the border."""
    cdef double[4] folded
    cdef double centre, d
    cdef Py_ssize_t left, i, k
    for i in range(wanted):
        centre = (i + 0.5) * length / wanted - 0.5
        left = <Py_ssize_t>floor(centre) - 1
        taps.first[i] = min(max(left, 0), length - taps.count)
        folded[0] = folded[1] = folded[2] = folded[3] = 0
        for k in range(left, left + 4):
            d = fabs(k - centre)
            d = (1.25 * d - 2.25) * d * d + 1 if d <= 1 else ((3.75 - 0.75 * d) * d - 6) * d + 3
            folded[min(max(k, 0), length - 1) - taps.first[i]] += d
        for k in range(taps.count):
            taps.weights[i * taps.count + k] = folded[k]


cdef inline always_inlined mix_columns(
    const float* row, Taps taps, Py_ssize_t count, float gain, float black, Py_ssize_t width, float* out
) noexcept nogil:
    cdef float total
    cdef Py_ssize_t k, x
    for x in range(width):
        total = 0
        for k in range(count):
            total += taps.weights[x * count + k] * row[taps.first[x] + k]
        out[x] = (total - black) * gain


cdef inline always_inlined average_columns(
    const float* row, int count, float gain, float black, Py_ssize_t width, float* out
) noexcept nogil:
    cdef float total
    cdef Py_ssize_t k, x
    for x in range(width):
        total = row[count * x]
        for k in range(1, count):
            total += row[count * x + k]
        out[x] = (total / count - black) * gain


cdef void resample_row(
    const float* row, Py_ssize_t length, Taps taps, float gain, float black, Py_ssize_t width, float* out
) noexcept nogil:
    """The usual ratios get unrolled copies."""
    if length == width:
        average_columns(row, 1, gain, black, width, out)
    elif length == 2 * width:
        average_columns(row, 2, gain, black, width, out)
    elif length == 4 * width:
        average_columns(row, 4, gain, black, width, out)
    elif taps.count == 3:
        mix_columns(row, taps, 3, gain, black, width, out)
    elif taps.count == 4:
        mix_columns(row, taps, 4, gain, black, width, out)
    else:
        mix_columns(row, taps, taps.count, gain, black, width, out)


cdef inline always_inlined mix_rows(const Plane* plane, Taps taps, Py_ssize_t y, float* row, int size) noexcept nogil:
    cdef Py_ssize_t width = plane.width, k, x
    cdef const char* samples = address(plane, taps.first[y], 0)
    cdef vfloat weight = f_splat(taps.weights[y * taps.count])
    for x from 0 <= x < width by LANES:
        f_store(row + x, weight * f_load_upto(samples + x * size, width - x, size))
    for k in range(1, taps.count):
        samples, weight = samples + plane.pitch, f_splat(taps.weights[y * taps.count + k])
        for x from 0 <= x < width by LANES:
            f_store(row + x, at(row + x) + weight * f_load_upto(samples + x * size, width - x, size))


cdef int resize(Plane plane, float black, float gain, Grid out) except -1 nogil:
    cdef Taps down, across
    down.count, across.count = count_taps(plane.height, out.height), count_taps(plane.width, out.width)
    cdef Py_ssize_t pitch = pitch_of(plane.width), y
    cdef float* row = new_rows(pitch, out.height * (2 + down.count) + out.width * (2 + across.count))
    down.first = <Py_ssize_t*>(row + pitch)
    across.first = down.first + out.height
    down.weights = <float*>(across.first + out.width)
    across.weights = down.weights + out.height * down.count
    (set_cubics if out.height > plane.height else set_areas)(down, plane.height, out.height)
    (set_cubics if out.width > plane.width else set_areas)(across, plane.width, out.width)
    for y in range(out.height):
        if plane.size == 1:
            mix_rows(&plane, down, y, row, 1)
        elif plane.size == 2:
            mix_rows(&plane, down, y, row, 2)
        else:
            mix_rows(&plane, down, y, row, 4)
        resample_row(row, plane.width, across, gain, black, out.width, row_of(out, y))
    free_rows(row)


def resample(samples, float black, float gain, float[:, ::1] out):
    cdef Plane plane = any_plane(samples)
    with nogil:
        resize(plane, black, gain, grid_of(out))


cdef void reduce(Grid finer, Grid level, float* scratch, float* filtered) noexcept nogil:
    """The band follows the level."""
    cdef Py_ssize_t width = level.width, x, y
    cdef float* row
    for y in range(level.height):
        filter_row(finer, 2 * y, 2, True, scratch, filtered)
        row = row_of(level, y)
        for x in range(width):
            row[x] = filtered[2 * x]
    for y in range(level.height):
        filter_row(level, y, 4, True, scratch, filtered)
        row = row_of(layer(level, 1), y)
        for x from 0 <= x < width by LANES:
            f_store_upto(row + x, f_load_upto(row_of(level, y) + x, width - x, 4) - at(filtered + x), width - x)


cdef int descend(const Grid* levels, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t pitch = pitch_of(levels[0].width), k
    cdef float* rows = new_rows(2 * pitch, 0)
    for k in range(count):
        reduce(levels[k], levels[k + 1], rows, rows + pitch)
    free_rows(rows)


def band_pyramid(const float[:, ::1] plane, list out):
    cdef Grid levels[MOST_LEVELS + 1]
    cdef Py_ssize_t count = len(out), k
    levels[0] = grid_of(plane)
    for k in range(count):
        levels[k + 1] = first_of(out[k])
    with nogil:
        descend(levels, count)


def export(size_t exports):
    cdef Exports* steps = <Exports*>exports
    steps.resample, steps.band_pyramid = resize, descend
