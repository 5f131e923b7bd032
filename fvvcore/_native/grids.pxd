# Contiguous planes of floats, and the small filters that several kernels run over them.
#
# Scratch rows are aligned, and `pitch_of(width)` apart, which leaves a margin on both sides of each.

from libc.stdlib cimport free
from libc.string cimport memset
from posix.stdlib cimport posix_memalign

from .simd cimport LANES, always_inlined, f_load, f_load_upto, f_splat, f_store, f_store_upto, vfloat

cdef enum:
    BLOCK = 4
    MARGIN = 16  # floats, or a line of the cache
    LONGEST_RADIUS = 4
    MOST_LEVELS = 16  # of a pyramid


cdef struct Grid:
    float* samples
    Py_ssize_t height, width


cdef inline Grid grid_of(const float[:, ::1] array) noexcept nogil:
    return Grid(<float*>&array[0, 0], array.shape[0], array.shape[1])


cdef inline Grid first_of(const float[:, :, ::1] stack) noexcept nogil:
    return Grid(<float*>&stack[0, 0, 0], stack.shape[1], stack.shape[2])


cdef inline Grid layer(Grid first, Py_ssize_t k) noexcept nogil:
    """Of a stack of grids."""
    return Grid(first.samples + k * first.height * first.width, first.height, first.width)


cdef inline float* row_of(Grid grid, Py_ssize_t y) noexcept nogil:
    return grid.samples + min(max(y, 0), grid.height - 1) * grid.width


cdef inline Py_ssize_t pitch_of(Py_ssize_t width) noexcept nogil:
    return ((width + 3 * MARGIN) // MARGIN | 1) * MARGIN  # odd, to spread rows over the cache's sets


cdef inline int no_memory() except -1 with gil:
    raise MemoryError


cdef inline float* new_rows(Py_ssize_t zeros, Py_ssize_t more) except NULL nogil:
    """Scratch rows of zeros, then more floats of any value. `np.zeros` would give up the interpreter's lock."""
    cdef void* memory
    if posix_memalign(&memory, MARGIN * sizeof(float), (zeros + more + 2 * MARGIN) * sizeof(float)):
        no_memory()
    return <float*>memset(memory, 0, (MARGIN + zeros) * sizeof(float)) + MARGIN


cdef inline void free_rows(float* rows) noexcept nogil:
    free(rows - MARGIN)


cdef inline vfloat at(const float* samples) noexcept nogil:
    return f_load(samples, sizeof(float))


cdef inline void add(float* sums, vfloat value) noexcept nogil:
    f_store(sums, at(sums) + value)


cdef inline Py_ssize_t inside(Py_ssize_t i, Py_ssize_t length, bint mirror) noexcept nogil:
    """Past a border, the index of the border, or that of the mirror image about it."""
    if not mirror or length == 1:
        return min(max(i, 0), length - 1)
    while not 0 <= i < length:
        i = -i if i < 0 else 2 * length - 2 - i
    return i


cdef inline void pad(float* row, Py_ssize_t width, int radius, bint mirror) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(1, radius + 1):
        (row - k)[0], row[width - 1 + k] = row[inside(-k, width, mirror)], row[inside(width - 1 + k, width, mirror)]


cdef inline vfloat tap(int radius, int k) noexcept nogil:
    """k samples from the centre: of a binomial filter for the radii 1 and 2, and of a box for others."""
    if radius == 1:
        return f_splat(0.25 if k else 0.5)
    if radius == 2:
        return f_splat(0.0625 if k == 2 else 0.25 if k else 0.375)
    return f_splat(1.0 / (2 * radius + 1))


cdef inline always_inlined filter_row(
    Grid grid, Py_ssize_t y, int radius, bint mirror, float* scratch, float* out
) noexcept nogil:
    cdef const float* rows[2 * LONGEST_RADIUS + 1]
    cdef vfloat total
    cdef Py_ssize_t x, left
    cdef int k
    for k in range(2 * radius + 1):
        rows[k] = grid.samples + inside(y + k - radius, grid.height, mirror) * grid.width
    for x from 0 <= x < grid.width by LANES:
        left = grid.width - x
        total = tap(radius, 0) * f_load_upto(rows[radius] + x, left, 4)
        for k in range(1, radius + 1):
            total += tap(radius, k) * (
                f_load_upto(rows[radius - k] + x, left, 4) + f_load_upto(rows[radius + k] + x, left, 4)
            )
        f_store(scratch + x, total)
    pad(scratch, grid.width, radius, mirror)
    for x from 0 <= x < grid.width by LANES:
        total = tap(radius, 0) * at(scratch + x)
        for k in range(1, radius + 1):
            total += tap(radius, k) * (at(scratch + x - k) + at(scratch + x + k))
        f_store_upto(out + x, total, grid.width - x)


cdef inline void smooth_row(Grid grid, Py_ssize_t y, float* scratch, float* out) noexcept nogil:
    filter_row(grid, y, 2, False, scratch, out)


cdef inline void smooth(Grid grid, float* scratch, float* out) noexcept nogil:
    """By the 5x5 binomial filter."""
    cdef Py_ssize_t y
    for y in range(grid.height):
        smooth_row(grid, y, scratch, out + y * grid.width)


cdef inline always_inlined take_means(float* columns, Py_ssize_t count, int side, float* out) noexcept nogil:
    """Of squares of 2 or 4 samples a side, from the sums down their columns, which start again from 0."""
    cdef Py_ssize_t k
    for k in range(count):
        if side == 2:
            out[k] = (columns[2 * k] + columns[2 * k + 1]) / 4
        else:
            out[k] = ((columns[4 * k] + columns[4 * k + 1]) + (columns[4 * k + 2] + columns[4 * k + 3])) / 16
    for k in range(side * count):
        columns[k] = 0


cdef inline void halve(Grid grid, float gain, Grid out) noexcept nogil:
    """The means of 2x2 samples, times `gain`."""
    cdef const float* above
    cdef const float* below
    cdef float* row
    cdef Py_ssize_t x, y
    for y in range(out.height):
        above, below, row = row_of(grid, 2 * y), row_of(grid, 2 * y + 1), row_of(out, y)
        for x in range(out.width):
            row[x] = ((above[2 * x] + below[2 * x]) + (above[2 * x + 1] + below[2 * x + 1])) * (gain / 4)
