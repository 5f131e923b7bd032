# The kernels that api.pyx offers to compiled code. Each module's `export` puts its own into an `Exports`.
#
# They check nothing, and touch no Python object or memoryview: their callers may be threads that Python does not know.
# Those that return a flag return False if there was no memory.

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
