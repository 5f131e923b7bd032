# A quad is a colour in homogeneous coordinates: red, green and blue, each times a weight, and that weight.

from ..simd cimport vfloat


cdef extern from "primitives/quads.h" nogil:
    ctypedef float quads  # two of them

    quads q_load(const float* source)
    quads q_between(quads a, quads b, float share)  # a at 0, b at 1
    void q_store_between(float* target, quads q, float share)  # the first at 0, the second at 1
    vfloat q_weights(vfloat v)  # of a vector of quads, each in all four of its lanes
