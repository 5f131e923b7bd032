# The planes of a picture of integers, whose chroma may be subsampled.

from libc.stdint cimport uint16_t

from .planes cimport Plane, address


cdef inline int subsampling(Py_ssize_t stored, Py_ssize_t full) noexcept nogil:
    """As a power of 2, or -1 if it is none of 1, 2 and 4."""
    cdef int shift
    for shift in range(3):
        if ((full - 1) >> shift) + 1 == stored:
            return shift
    return -1


cdef inline int greatest_word(const Plane* plane) noexcept nogil:
    cdef uint16_t greatest = 0
    cdef const uint16_t* row
    cdef Py_ssize_t x, y
    for y in range(plane.height):
        row = <const uint16_t*>address(plane, y, 0)
        for x in range(plane.width):
            greatest = max(greatest, row[x])
    return greatest
