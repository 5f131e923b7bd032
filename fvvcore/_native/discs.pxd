# Erosion and dilation of a band of rows.
#
# Each row of the source is loaded once, and joins all the discs that it crosses. The loops run down
# a column of vectors, so that the unfinished discs stay in registers until the band ends.

from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport abs

from .primitives.samples cimport v_shifted, v_store_alternately
from .simd cimport VECTOR_BYTES, always_inlined, v_load, v_max, v_min, v_splat, v_store, vector

cdef enum:
    MAX_DIAMETER = 16
    BAND = 8  # rows that a stage makes at a time, while its input is in the first-level cache


cdef struct Band:
    const char* sources[BAND]  # each is the lowest row under its target's discs
    char* targets[BAND]
    Py_ssize_t count, n_bytes  # of the sources
    char* unfinished  # rows that carry the discs on to the next band
    Py_ssize_t pitch


cdef inline int inset(int diameter, int growth, int row) noexcept nogil:
    """How many cells a row lacks at either end, in a disc grown to `diameter`."""
    cdef int core = diameter - growth, across = max(abs(2 * row - diameter + 1) - growth, 0)
    return (core - <int>sqrt(core * core - across * across)) // 2


cdef inline int reach_back(int diameter, int growth, bint dilate) noexcept nogil:
    """How far up and to the left a filter looks. Dilation reflects its element."""
    return (diameter - growth) // 2 + (growth + 1) // 2 if dilate else (diameter - 1) // 2


cdef inline vector extreme(vector a, vector b, bint dilate, int size) noexcept nogil:
    return v_max(a, b, size) if dilate else v_min(a, b, size)


cdef inline always_inlined resume(const Band* band, Py_ssize_t x, vector* unfinished, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        unfinished[k] = v_load(band.unfinished + k * band.pitch + x)


cdef inline always_inlined suspend(const Band* band, Py_ssize_t x, const vector* unfinished, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        v_store(band.unfinished + k * band.pitch + x, unfinished[k])


cdef inline always_inlined disc_rows(Band band, int diameter, int growth, bint dilate, int size) noexcept nogil:
    cdef:
        int before = reach_back(diameter, growth, dilate), middle = (diameter - 1) // 2, k
        int insets[MAX_DIAMETER]
        vector runs[MAX_DIAMETER]  # the extreme along the row, by inset
        vector discs[MAX_DIAMETER]  # by the number of rows that they lack
        const char* left
        Py_ssize_t i, x
    for k in range(diameter):
        insets[k] = inset(diameter, growth, k)
    for x from 0 <= x < band.n_bytes by VECTOR_BYTES:
        resume(&band, x, discs + 1, diameter - 1)
        for i in range(band.count):
            left = band.sources[i] + x - before * size
            runs[middle] = v_shifted(left, middle * size)
            if diameter % 2 == 0:
                runs[middle] = extreme(runs[middle], v_shifted(left, (middle + 1) * size), dilate, size)
            for k in range(middle - 1, -1, -1):
                runs[k] = extreme(runs[k + 1], v_shifted(left, k * size), dilate, size)
                runs[k] = extreme(runs[k], v_shifted(left, (diameter - 1 - k) * size), dilate, size)
            for k in range(diameter - 1):
                discs[k] = extreme(discs[k + 1], runs[insets[k]], dilate, size)
            discs[diameter - 1] = runs[insets[diameter - 1]]
            v_store(band.targets[i] + x, discs[0])
        suspend(&band, x, discs + 1, diameter - 1)


cdef inline always_inlined open_blocks(Band band, int size) noexcept nogil:
    """A plane whose samples stand for 2x2 blocks, opened by the disc of 3, which always touches 2x2 of them."""
    cdef:
        vector above[3]  # the left pair, the right pair, and the better of the squares that end there
        vector left, right, square
        const char* centre
        Py_ssize_t i, x
    for x from 0 <= x < band.n_bytes by VECTOR_BYTES:
        resume(&band, x, above, 3)
        for i in range(band.count):
            centre = band.sources[i] + x
            left = v_min(v_load(centre), v_load(centre - size), size)
            right = v_min(v_load(centre), v_load(centre + size), size)
            square = v_max(v_min(above[0], left, size), v_min(above[1], right, size), size)
            v_store(band.targets[i] + x, v_max(above[2], square, size))
            above[0], above[1], above[2] = left, right, square
        suspend(&band, x, above, 3)


cdef inline always_inlined dilate_blocks(Band band, int size) noexcept nogil:
    """The same plane at full size, dilated by the disc of 8 for a closing: an odd and an even row from each source.

    By the parity of its origin, the disc touches a square of blocks (rows of 4, 4, 4, 4), a wide shape (3, 5, 5, 3),
    a tall one (2, 4, 4, 4, 2), or all the blocks of two wide ones. That last never wins the erosion, and is not made.
    """
    cdef:
        vector never = v_splat(INFINITY, size) if size == sizeof(float) else ~v_splat(0, size)
        vector shapes[10]  # unfinished
        vector* square = shapes
        vector* wide = shapes + 3
        vector* tall = shapes + 6
        vector two, three, four, five
        const char* centre
        Py_ssize_t i, x
    for x from 0 <= x < band.n_bytes by VECTOR_BYTES:
        resume(&band, x, shapes, 10)
        for i in range(band.count):
            centre = band.sources[i] + x
            two = v_max(v_load(centre), v_load(centre - size), size)
            three = v_max(two, v_load(centre + size), size)
            four = v_max(three, v_load(centre - 2 * size), size)
            five = v_max(four, v_load(centre + 2 * size), size)
            v_store_alternately(band.targets[2 * i] + 2 * x, v_max(tall[0], two, size), never, size)
            v_store_alternately(
                band.targets[2 * i + 1] + 2 * x, v_max(square[0], four, size), v_max(wide[0], three, size), size
            )
            square[0], square[1], square[2] = v_max(square[1], four, size), v_max(square[2], four, size), four
            wide[0], wide[1], wide[2] = v_max(wide[1], five, size), v_max(wide[2], five, size), three
            tall[0], tall[1], tall[2], tall[3] = v_max(tall[1], square[0], size), tall[2], tall[3], two
        suspend(&band, x, shapes, 10)
