# Primitives on 16-bit words, in the manner of simd.pxd.

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t

from ..simd cimport vector, vfloat


cdef extern from "primitives/words.h" nogil:
    ctypedef unsigned long long vword  # VECTOR_BYTES / 2 words; + - // & | << >> apply, modulo 2^16

    vword w_load(const void* source)
    vector v_bytes(const vfloat* four)  # of numbers within 2^15, rounded towards 0 and saturated

    # Lists, eight words at a time at any CPU level. Bit i of a mask stands for word i.
    enum:
        EIGHT
    ctypedef struct Split:
        pass
    void list_splits(Split* splits)  # one for each of the 256 masks
    int count_of(unsigned int mask)
    # Each target gets the source's words of its kind, in order, and then the first word until it has eight.
    void store_split(uint16_t* clear, uint16_t* set, const uint16_t* source, const Split* split)
    # The mask of a[k] - b[k] > bound, for each k = offsets[which[i]].
    unsigned int exceeding(const uint8_t* a, const uint8_t* b, const uint32_t* offsets, const uint16_t* which,
                           int16_t bound)
