# Primitives on neighbouring samples, in the manner of simd.pxd.

from ..simd cimport vector, vfloat


cdef extern from "primitives/pairs.h" nogil:
    vector v_evens(vector a, vector b, int size)  # samples 0, 2, 4, ... of a, then those of b
    vector v_odds(vector a, vector b, int size)
    vfloat f_pair_sums(vfloat a, vfloat b)  # evens + odds
    vector v_without_odds(vector v, int size)  # samples 1, 3, 5, ... set to 0
    vector v_add_samples(vector sums, vector v, int size)  # integers, into 64-bit lanes, for v_total
    vector v_subtract(vector a, vector b, int size)  # of integers, only where a >= b
    vfloat f_twice(vfloat v, int half)  # each lane of the first or second half, twice
