# A quad is a colour in homogeneous coordinates: red, green and blue, each times a weight, and that weight.
# Its scale is free, so a linear interpolation is one multiply-add: by the odds t / (1 - t) of the usual share t.

from ..simd cimport vfloat


cdef extern from "primitives/quads.h" nogil:
    ctypedef float quads  # two of them

    quads q_load(const float* source)
    quads q_between(quads a, quads b, float odds)
    void q_store_between(float* target, quads q, float odds)  # the one quad between the two
    vfloat q_weights(vfloat v)  # of a vector of quads, each in all four of its lanes
