# Primitives on floats as they are stored, in the manner of simd.pxd.

from ..simd cimport vector, vfloat


cdef extern from "primitives/stored.h" nogil:
    vector v_max_bits(vector a, vector b, bint is_signed)  # of 32-bit integers
    vector f_bits(vfloat v)
    vfloat f_of_bits(vector v)
    vfloat f_load_bfloat16(const void* source)
    vfloat f_load_float16(const void* source)
    void f_load_triples(const float* source, vfloat* channels)  # 3 * LANES interleaved floats, as three vectors
