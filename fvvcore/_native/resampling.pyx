"""Planes at other sizes."""

from .grids cimport MOST_LEVELS, Grid, at, filter_row, first_of, free_rows, grid_of, layer, new_rows, pitch_of, row_of
from .simd cimport LANES, always_inlined, f_load_upto, f_splat, f_store, f_store_upto, sample_t, vfloat


cdef struct Taps:  # output k is the sum of `count` samples from first[k] on, each times its weight
    const Py_ssize_t* first
    const float* weights
    Py_ssize_t count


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


def resample(
    const sample_t[:, :] plane,
    const Py_ssize_t[::1] tops, const float[:, ::1] down, const Py_ssize_t[::1] lefts, const float[:, ::1] across,
    float gain, float black, float[:, ::1] out,
):
    cdef Taps taps = Taps(&lefts[0], &across[0, 0], across.shape[1])
    cdef Py_ssize_t width = plane.shape[1], k, x, y
    cdef float* row = new_rows(pitch_of(width), 0)
    cdef const sample_t* samples
    cdef vfloat weight
    with nogil:
        for y in range(out.shape[0]):
            samples, weight = &plane[tops[y], 0], f_splat(down[y, 0])
            for x from 0 <= x < width by LANES:
                f_store(row + x, weight * f_load_upto(samples + x, width - x, sizeof(sample_t)))
            for k in range(1, down.shape[1]):
                samples, weight = &plane[tops[y] + k, 0], f_splat(down[y, k])
                for x from 0 <= x < width by LANES:
                    f_store(row + x, at(row + x) + weight * f_load_upto(samples + x, width - x, sizeof(sample_t)))
            resample_row(row, width, taps, gain, black, out.shape[1], &out[y, 0])
    free_rows(row)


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


def band_pyramid(const float[:, ::1] plane, list out):
    cdef Grid levels[MOST_LEVELS + 1]
    cdef Py_ssize_t count = len(out), pitch = pitch_of(plane.shape[1]), k
    levels[0] = grid_of(plane)
    for k in range(count):
        levels[k + 1] = first_of(out[k])
    cdef float* rows = new_rows(2 * pitch, 0)
    with nogil:
        for k in range(count):
            reduce(levels[k], levels[k + 1], rows, rows + pitch)
    free_rows(rows)
