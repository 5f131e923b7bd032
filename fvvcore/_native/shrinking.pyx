"""Bytes shrunk by linear interpolation, in 16-bit arithmetic."""

from libc.math cimport lrintf
from libc.stdint cimport int16_t, uint8_t, uint16_t
from libc.string cimport memcpy

from .grids cimport MOST_LEVELS, free_rows, new_rows, pitch_of
from .primitives.picking cimport pick_sixteen

cdef enum:
    ONE = 2048  # as a weight
    GROUP = 8  # outputs whose samples lie within 16 bytes


cdef struct Bytes:
    uint8_t* samples
    Py_ssize_t height, width


cdef struct Taps:
    Py_ssize_t first
    int16_t near, far  # the weights of that sample and the next


cdef struct Across:
    int* windows  # where each group's samples begin
    uint8_t* places  # of each output's two samples in its window
    int16_t* near
    int16_t* far
    uint8_t* line  # a copy of a row, past whose end a window may reach
    uint16_t* pairs


cdef inline Taps taps_at(Py_ssize_t k, Py_ssize_t length, Py_ssize_t wanted) noexcept nogil:
    cdef float position = (k + 0.5) * (length / <double>wanted) - 0.5
    cdef Py_ssize_t first = min(<Py_ssize_t>position, length - 1)
    return Taps(first, lrintf((1 - (position - first)) * ONE), lrintf((position - first) * ONE))


cdef Across plan_across(Py_ssize_t length, Py_ssize_t width, float* rows, Py_ssize_t pitch) noexcept nogil:
    cdef Across plan = Across(
        <int*>rows, <uint8_t*>(rows + pitch), <int16_t*>(rows + 2 * pitch), <int16_t*>(rows + 3 * pitch),
        <uint8_t*>(rows + 4 * pitch), <uint16_t*>(rows + 5 * pitch),
    )
    cdef Taps taps
    cdef Py_ssize_t x
    for x in range((width + GROUP - 1) // GROUP * GROUP):
        taps = taps_at(min(x, width - 1), length, width)
        if x % GROUP == 0:
            plan.windows[x // GROUP] = taps.first
        plan.places[2 * x] = (taps.first - plan.windows[x // GROUP]) & 15
        plan.places[2 * x + 1] = (min(taps.first + 1, length - 1) - plan.windows[x // GROUP]) & 15
        plan.near[x], plan.far[x] = taps.near, taps.far
    return plan


cdef void mix_across(Bytes plane, Py_ssize_t y, Across plan, Py_ssize_t width, int16_t* out) noexcept nogil:
    """In 128ths of a level."""
    cdef const uint8_t* pairs = <const uint8_t*>plan.pairs
    cdef Py_ssize_t x
    memcpy(plan.line, plane.samples + min(y, plane.height - 1) * plane.width, plane.width)
    for x in range((width + GROUP - 1) // GROUP):
        pick_sixteen(plan.pairs + GROUP * x, plan.line + plan.windows[x], plan.places + 2 * GROUP * x)
    for x in range(width):
        out[x] = (<int16_t>pairs[2 * x] * plan.near[x] + <int16_t>pairs[2 * x + 1] * plan.far[x]) >> 4


cdef void shrink(Bytes plane, float* rows, Py_ssize_t pitch, Bytes out) noexcept nogil:
    cdef Across plan = plan_across(plane.width, out.width, rows, pitch)
    cdef int16_t* above = <int16_t*>(rows + 6 * pitch)
    cdef int16_t* below = <int16_t*>(rows + 7 * pitch)
    cdef Py_ssize_t lowest = -1, x, y
    cdef Taps taps
    for y in range(out.height):
        taps = taps_at(y, plane.height, out.height)
        if taps.first == lowest:
            above, below = below, above
        else:
            mix_across(plane, taps.first, plan, out.width, above)
        lowest = taps.first + 1
        mix_across(plane, lowest, plan, out.width, below)
        for x in range(out.width):
            out.samples[y * out.width + x] = (
                <int16_t>(<int16_t>(taps.near * above[x] >> 16) + <int16_t>(taps.far * below[x] >> 16) + 2) >> 2
            )


def byte_pyramid(list levels):
    """Fills each level from the one before."""
    cdef Bytes[MOST_LEVELS] planes
    cdef const uint8_t[:, ::1] level
    cdef Py_ssize_t count = len(levels), k
    for k in range(count):
        level = levels[k]
        planes[k] = Bytes(<uint8_t*>&level[0, 0], level.shape[0], level.shape[1])
    cdef Py_ssize_t pitch = pitch_of(planes[0].width)
    cdef float* rows = new_rows(0, 8 * pitch)
    with nogil:
        for k in range(1, count):
            shrink(planes[k - 1], rows, pitch, planes[k])
    free_rows(rows)
