# A colour in homogeneous coordinates: red, green and blue, each times a weight, and that weight.

from libc.stdint cimport uint8_t


cdef extern from "primitives/quads.h" nogil:
    ctypedef float quad

    quad q_load(const float* source)
    quad q_between(quad a, quad b, float share)  # a at 0, b at 1
    void q_store_colour(uint8_t* target, quad q)  # divided by its weight and rounded; writes a fourth byte
