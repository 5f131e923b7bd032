# Primitives for reading a picture between its samples, in the manner of simd.pxd.

from ..simd cimport vfloat


cdef extern from "primitives/sampling.h" nogil:
    vfloat f_whole(vfloat v)  # of 0..2^31, rounded down
    vfloat f_between_pairs(const float* pairs, vfloat share)  # from the first of each of LANES pairs to its second
    void f_totals(vfloat a, vfloat b, vfloat c, vfloat d, float* target)  # the sum of each one's lanes
