# Primitives that rearrange samples or multiply bytes, in the manner of simd.pxd.

from ..simd cimport vector


cdef extern from "primitives/samples.h" nogil:
    vector v_shifted(const char* start, int n_bytes)  # v_load(start + n_bytes); may also load from start + 16
    void v_store_alternately(char* target, vector a, vector b, int size)  # a[0], b[0], a[1], b[1], ...
    vector v_words(vector v, bint odd)  # the even or the odd bytes, as 16-bit words
    vector v_multiply_words(vector a, vector b)
    vector v_add_word_products(vector sums, vector a, vector b)  # of words below 2^15, into 32-bit lanes
