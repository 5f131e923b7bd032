# The kernels on grids, as steps of larger ones that give up the interpreter's lock only once.
#
# Each module's `lend` puts its own into a `Steps`, so that they are compiled once. Those that return an int return -1
# with a MemoryError.

from libc.string cimport memset

from .grids cimport BLOCK, Grid, layer
from .planes cimport Plane

cdef enum:
    LEVELS = 4  # of a packed pyramid: its first level, that one's band, and a third layer that holds all the others
    PACKED = 3


cdef struct Aligned:  # what `block_damage` weighs
    Grid view, truth  # stacks of features
    const float* error
    const float* coarse_error
    const float* attention
    const float* ignored
    bint transposed  # the slopes across and down trade places
    float softening  # a factor on the truth's detail


cdef struct Steps:
    int (*resample)(Plane plane, float black, float gain, Grid out) except -1 nogil
    int (*band_pyramid)(const Grid* levels, Py_ssize_t count) except -1 nogil
    int (*block_flow)(
        const Grid* targets, const Grid* sources, const int* steps, Py_ssize_t levels, float contrast, float stiffness,
        Grid out,
    ) except -1 nogil
    int (*warped_error)(Grid target, Grid source, Grid flow, Grid out, Grid means) except -1 nogil
    int (*fetch_blocks)(Grid grids, Py_ssize_t depth, Grid flow, Grid out) except -1 nogil
    int (*block_features)(
        Grid luma, Grid band, Grid cb, Grid cr, float black, float dark, Grid fine, Grid out
    ) except -1 nogil
    int (*block_damage)(Aligned given, float* terms, float* shares, float* slope) except -1 nogil
    void (*block_flicker)(
        const float* change, const float* now, const float* before, const float* slope, const float* miss, Grid out
    ) noexcept nogil
    void (*blame)(const float* term, int squarings, Grid shares, double* out) noexcept nogil
    int (*fine_detail)(Plane plane, Grid out) except -1 nogil
    int (*lost_contours)(Grid view, Grid error, float faint, Grid out) except -1 nogil


cdef inline int borrow(Steps* steps, str package, tuple stems) except -1:
    """From these modules of the same CPU level."""
    for stem in stems:
        __import__(f"{package}.{stem}", fromlist=["lend"]).lend(<size_t>steps)


cdef inline Plane plane_from(Grid grid) noexcept nogil:
    return Plane(<char*>grid.samples, grid.height, grid.width, grid.width * sizeof(float), sizeof(float), sizeof(float))


cdef inline void unpack(Grid pyramid, Grid* levels) noexcept nogil:
    """Each level, which its band follows."""
    cdef int k
    levels[0] = pyramid
    for k in range(1, LEVELS):
        levels[k] = Grid(layer(levels[k - 1], 2).samples, pyramid.height >> k, pyramid.width >> k)


cdef inline int pack_pyramid(const Steps* steps, Grid luma, Grid out) except -1 nogil:
    cdef Grid[LEVELS + 1] levels
    levels[0] = luma
    unpack(out, &levels[1])
    cdef float* end = layer(levels[LEVELS], 2).samples
    memset(end, 0, (layer(out, PACKED).samples - end) * sizeof(float))
    return steps.band_pyramid(levels, LEVELS)


cdef inline int flow_between(const Steps* steps, Grid target, Grid source, Grid out) except -1 nogil:
    """Of two packed pyramids. `fvvcore.reference.continuity` names these numbers."""
    cdef Grid[LEVELS] wanted, given
    cdef int[LEVELS] rounds
    cdef int k
    unpack(target, wanted)
    unpack(source, given)
    rounds[0], rounds[1], rounds[2], rounds[3] = 2, 3, 4, 6
    for k in range(LEVELS):
        wanted[k], given[k] = layer(wanted[k], 1), layer(given[k], 1)
    return steps.block_flow(wanted, given, rounds, LEVELS, 8, 0.5, out)


cdef inline Grid blocks_of(Grid half, float* samples) noexcept nogil:
    return Grid(samples, 2 * half.height // BLOCK, 2 * half.width // BLOCK)


cdef inline float select(float* values, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """The value of that rank, by Hoare's method. No smaller one is left after it."""
    cdef Py_ssize_t low = 0, high = count - 1, i, j
    cdef float pivot
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j], i, j = values[j], values[i], i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return values[rank]
