# A shuffle of bytes that is known only at run time.

from libc.stdint cimport uint8_t


cdef extern from "primitives/picking.h" nogil:
    void pick_sixteen(void* target, const uint8_t* source, const uint8_t* places)  # each place is below 16
