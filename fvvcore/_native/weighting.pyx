"""Weights from depth, and the histogram by which their ramp is placed."""

from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

from .simd cimport RUN, RUN_VECTORS, vfloat
from .weights cimport Weights, set_weights, weigh

ctypedef fused integer_t:
    uint8_t
    uint16_t


def depth_weights(depth, ramp, float[:, ::1] out):
    cdef:
        Weights weights
        Py_ssize_t width = out.shape[1], count, start, y
        vfloat run[RUN_VECTORS]
    set_weights(&weights, depth, ramp)
    with nogil:
        for y in range(out.shape[0]):
            for start from 0 <= start < width by RUN:
                count = min(<Py_ssize_t>RUN, width - start)
                weigh(&weights, y, start, count, run)
                memcpy(&out[y, start], run, count * sizeof(float))


def count_levels(const integer_t[:, :] plane, int64_t[:, ::1] counts):
    """Into the four rows of `counts` in turn, since a run of one level would wait on its own counter."""
    cdef Py_ssize_t width = plane.shape[1], k, x, y
    cdef const integer_t* row
    with nogil:
        for y in range(plane.shape[0]):
            row = &plane[y, 0]
            for x in range(0, width - 3, 4):
                for k in range(4):
                    counts[k, row[x + k]] += 1
            for x in range(width - width % 4, width):
                counts[0, row[x]] += 1
