# The kernels that other modules call, so that each is compiled once. A module's `export` fills in its own.
#
# They check nothing. Those for capi.pyx touch no Python object or memoryview, since their callers may be threads that
# Python does not know: the ones that return a flag return False if there was no memory.

from .grids cimport Grid
from .planes cimport Plane
from .weights cimport Weights


cdef struct Sums:
    double total, weight


cdef struct Niqsv:
    int luma_disc, chroma_disc, closing_disc, edge_disc, margin
    double kc, ke, peak
    Py_ssize_t first_row, end_row


cdef struct Comparison:
    Plane planes[2][3]
    Plane mask  # without data if there is none
    int offsets[3]
    int weights[3]
    int reach, peak
    bint as_found  # matches are kept with the colour offset, and so need no clipping
    double* errors  # zeros, by picture, plane and row
    double* similarities  # zeros, a pair by picture, plane and row of windows; or NULL
    char* matched  # samples by picture, plane, row and column; or NULL


cdef struct Curves:
    const double* points  # x and y, by curve and point
    Py_ssize_t count, length  # curves, and points in each


cdef struct Registration:
    bint closed, scale, rotation
    int segments, longest_step


cdef struct Aligned:  # what `block_damage` weighs
    Grid view, truth  # stacks of features
    const float* error
    const float* coarse_error
    const float* attention
    const float* ignored
    bint transposed  # the slopes across and down trade places
    float softening  # a factor on the truth's detail


cdef struct Exports:
    double (*squared_error)(Plane reference, Plane distorted) noexcept nogil
    Sums (*weighted_squared_error)(Plane reference, Plane distorted, const Weights* weights) noexcept nogil
    Sums (*ssim)(
        Plane reference, Plane distorted, double c1, double c2, const Weights* weights, float* map
    ) noexcept nogil
    bint (*niqsv_error)(const Plane* planes, Niqsv options, Sums* sums) noexcept nogil
    double (*repeated_sum)(Plane plane, Py_ssize_t height, Py_ssize_t width) noexcept nogil
    bint (*compare)(const Comparison* comparison) noexcept nogil
    bint (*elastic_distances)(Curves a, Curves b, Registration options, double* out) noexcept nogil

    # The steps of kernels that give up the interpreter's lock only once.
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


cdef inline int borrow(Exports* table, str package, tuple stems) except -1:
    """From these modules of the same CPU level."""
    for stem in stems:
        __import__(f"{package}.{stem}", fromlist=["export"]).export(<size_t>table)
