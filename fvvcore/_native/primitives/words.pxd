# Primitives on 16-bit words, in the manner of simd.pxd.

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t

from ..simd cimport vector, vfloat


cdef extern from "primitives/words.h" nogil:
    vector w_add(vector a, vector b)  # modulo 2^16, as the next two
    vector w_subtract(vector a, vector b)
    vector w_shift(vector v, int bits)  # to the left
    vector w_divide(vector v, uint16_t divisor)  # by a constant
    vector v_bytes(const vfloat* four)  # of numbers within 2^15, rounded towards 0 and saturated

    # Lists, eight words at a time at any CPU level. Bit i of a mask stands for word i.
    enum:
        EIGHT
    ctypedef struct Selection:
        pass
    void list_selections(Selection* selections)  # one for each of the 256 masks
    # Writes eight of the source's words, the selected ones first, and gives the end of those.
    uint16_t* store_selected(uint16_t* target, const uint16_t* source, const Selection* selection)
    # The mask of a[k] - b[k] > bound, for each k = offsets[which[i]].
    unsigned int exceeding(const uint8_t* a, const uint8_t* b, const uint32_t* offsets, const uint16_t* which,
                           int16_t bound)
