# Packed pyramids, the flow between two, and what else the kernels on them share.

from libc.string cimport memset

from .exports cimport Exports
from .grids cimport BLOCK, Grid, layer
from .planes cimport Plane

cdef enum:
    LEVELS = 4
    PACKED = 3  # planes: the first level, its band, and one that holds all the others


cdef inline Plane plane_from(Grid grid) noexcept nogil:
    return Plane(<char*>grid.samples, grid.height, grid.width, grid.width * sizeof(float), sizeof(float), sizeof(float))


cdef inline void unpack(Grid pyramid, Grid* levels) noexcept nogil:
    """Each level, which its band follows."""
    cdef int k
    levels[0] = pyramid
    for k in range(1, LEVELS):
        levels[k] = Grid(layer(levels[k - 1], 2).samples, pyramid.height >> k, pyramid.width >> k)


cdef inline int pack_pyramid(const Exports* steps, Grid luma, Grid out) except -1 nogil:
    cdef Grid[LEVELS + 1] levels
    levels[0] = luma
    unpack(out, &levels[1])
    cdef float* end = layer(levels[LEVELS], 2).samples
    memset(end, 0, (layer(out, PACKED).samples - end) * sizeof(float))
    return steps.band_pyramid(levels, LEVELS)


cdef inline int flow_between(const Exports* steps, Grid target, Grid source, Grid out) except -1 nogil:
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
