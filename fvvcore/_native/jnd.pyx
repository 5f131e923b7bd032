"""Chou and Li's just-noticeable difference, and the errors above it."""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from .planes cimport Plane, address, any_plane
from .simd cimport (
    LANES, f_abs, f_any_greater, f_if_less, f_load, f_load_upto, f_max, f_select_less, f_shifted, f_splat, f_sqrt,
    f_store, f_store_upto, f_total, prefetch, vfloat,
)

cdef extern from *:
    """
    #define SPAN_VECTORS (544 / LANES)
    typedef volatile double rounded;
    """
    enum:
        SPAN_VECTORS  # vectors that hold the samples under one row of a strip's windows
    ctypedef double rounded  # a product that is not fused with the sum that follows

cdef enum:
    REACH = 2
    TAPS = 5
    STRIP = 512  # columns at a time: few enough for the first-level cache and a single-precision sum

cdef float DOUBT = 2e-5  # more than single precision's error in a threshold


cdef struct Row:
    vfloat at[SPAN_VECTORS]


cdef struct Window:
    # The reference's five rows, in 8-bit levels with replicated borders, and what their windows need of each column.
    Row ring[TAPS]
    const Row* rows[TAPS]
    Row outer  # the background's weights in its first and last column
    Row inner  # and in the other three, but for the centre
    Row rise  # the row above minus the row below
    Row smooth  # weighted by 1, 3, 8, 3, 1


cdef struct Neighbourhood:
    vfloat background  # times 32
    vfloat gradient  # times 16


cdef inline void load_row(
    const Plane* plane, Py_ssize_t y, Py_ssize_t left, Py_ssize_t width, vfloat step, Row* out
) noexcept nogil:
    cdef:
        Py_ssize_t x, first = max(left - REACH, 0), count = min(left + width + REACH, plane.width) - first
        Py_ssize_t missing = first - (left - REACH)
        const char* samples = address(plane, min(max(y, 0), plane.height - 1), first)
        float* levels = <float*>out.at
        int size = plane.size
    for x from 0 <= x < count by LANES:
        f_store(levels + missing + x, step * f_load_upto(samples + x * size, count - x, size))
    for x in range(missing):
        levels[x] = levels[missing]
    for x in range(missing + count, width + 2 * REACH):
        levels[x] = levels[missing + count - 1]


cdef void move_to(
    Window* window, const Plane* plane, Py_ssize_t y, Py_ssize_t left, Py_ssize_t width, vfloat step
) noexcept nogil:
    """Rows are visited from the top down."""
    cdef vfloat above, centre, below, near, far
    cdef const Row* rows[TAPS]
    cdef Py_ssize_t i, k
    for k in range(0 if y == 0 else TAPS - 1, TAPS):
        load_row(plane, y + k - REACH, left, width, step, &window.ring[(y + k) % TAPS])
    for k in range(TAPS):
        rows[k] = window.rows[k] = &window.ring[(y + k) % TAPS]
    for i in range((width + 2 * REACH + LANES - 1) // LANES):
        above, centre, below = rows[1].at[i], rows[2].at[i], rows[3].at[i]
        near, far = above + below, rows[0].at[i] + rows[4].at[i]
        window.outer.at[i] = far + (near + centre)
        window.inner.at[i] = far + f_splat(2) * (near + centre)
        window.rise.at[i] = above - below
        window.smooth.at[i] = far + f_splat(3) * near + f_splat(8) * centre


cdef inline vfloat beside(const Row* row, Py_ssize_t i, int columns) noexcept nogil:
    return f_shifted(&row.at[i], REACH + columns)


cdef inline Neighbourhood neighbourhood(const Window* window, Py_ssize_t i) noexcept nogil:
    cdef:
        const Row* above = window.rows[1]
        const Row* centre = window.rows[2]
        const Row* below = window.rows[3]
        const Row* rise = &window.rise
        vfloat three = f_splat(3), eight = f_splat(8)
        vfloat down = (
            beside(rise, i, -2) + beside(rise, i, 2) + three * (beside(rise, i, -1) + beside(rise, i, 1))
            + eight * beside(rise, i, 0)
        )
        vfloat across = beside(&window.smooth, i, -1) - beside(&window.smooth, i, 1)
        # The two diagonal masks share their middle column, and their middle row but for its sign.
        vfloat column = beside(window.rows[0], i, 0) - beside(window.rows[4], i, 0) + three * beside(rise, i, 0)
        vfloat row = (
            beside(centre, i, -2) - beside(centre, i, 2) + three * (beside(centre, i, -1) - beside(centre, i, 1))
        )
        vfloat falling = column + row + eight * (beside(above, i, -1) - beside(below, i, 1))
        vfloat rising = column - row + eight * (beside(above, i, 1) - beside(below, i, -1))
        Neighbourhood found
    found.background = (
        (beside(&window.outer, i, -2) + beside(&window.outer, i, 2))
        + (beside(&window.inner, i, -1) + beside(&window.inner, i, 1))
        + (beside(&window.inner, i, 0) - f_splat(2) * beside(centre, i, 0))
    )
    found.gradient = f_max(f_max(f_abs(down), f_abs(across)), f_max(f_abs(falling), f_abs(rising)))
    return found


cdef inline vfloat threshold(Neighbourhood near) noexcept nogil:
    cdef:
        vfloat b = near.background, grey = f_splat(127 * 32)
        vfloat dark = f_splat(20) - f_splat(17 / sqrt(127 * 32)) * f_sqrt(b)
        vfloat bright = f_splat(3) + f_splat(3.0 / (128 * 32)) * (b - grey)
        vfloat masking = near.gradient * (f_splat(0.115 / 16) + f_splat(0.0001 / (16 * 32)) * b)
    return f_max(f_select_less(b, grey, dark, bright), masking + (f_splat(0.5) - f_splat(0.01 / 32) * b))


cdef void settle(const float* background, const float* gradient, const float* motion, float* margin) noexcept nogil:
    """The threshold minus the motion in double precision, as the formula is written, so that ties fall as they do
    there. They are not rare: a gradient of 100 gives 12 on any background."""
    cdef double b, luminance
    cdef rounded slope, masking, offset
    cdef int lane
    for lane in range(LANES):
        if fabs(margin[lane]) < DOUBT:
            b = background[lane] / 32.0
            luminance = 3 + 17 * (1 - sqrt(b / 127)) if b <= 127 else 3 + 3 * (b - 127) / 128
            slope, offset = 0.0001 * b, 0.01 * b
            masking = gradient[lane] / 16.0 * (0.115 + slope)
            margin[lane] = max(luminance, masking + 0.5 - offset) - motion[lane]


cdef inline void add_errors(
    const Window* window, const char** samples, Py_ssize_t count, vfloat step, int size, bint temporal, double* totals
) noexcept nogil:
    """`samples` has a row of the reference and of the distorted plane, and of the two before them."""
    cdef:
        vfloat zero = f_splat(0), spatial_sum = zero, temporal_sum = zero
        vfloat reference, before, error, excess, limit, margin, motion, noise
        Neighbourhood near
        float lanes[4][LANES]
        Py_ssize_t x
    for x from 0 <= x < count by LANES:
        near = neighbourhood(window, x // LANES)
        limit = threshold(near)
        reference = f_load_upto(samples[0] + x * size, count - x, size)
        error = f_load_upto(samples[1] + x * size, count - x, size) - reference
        excess = f_max(step * f_abs(error) - limit, zero)
        spatial_sum += excess * excess
        if temporal:
            before = f_load_upto(samples[2] + x * size, count - x, size)
            noise = f_abs(error - (f_load_upto(samples[3] + x * size, count - x, size) - before))
            excess, motion = f_max(step * noise - limit, zero), step * f_abs(reference - before)
            margin = limit - motion
            if f_any_greater(f_if_less(f_abs(margin), f_splat(DOUBT), excess), zero):
                f_store(lanes[0], near.background)
                f_store(lanes[1], near.gradient)
                f_store(lanes[2], motion)
                f_store(lanes[3], margin)
                settle(lanes[0], lanes[1], lanes[2], lanes[3])
                margin = f_load(lanes[3], 4)
            excess -= f_if_less(margin, zero, excess)
            temporal_sum += excess * excess
    totals[0] += f_total(spatial_sum)
    totals[1] += f_total(temporal_sum)


def perceptible_errors(list given, float scale):
    cdef:
        Plane planes[4]
        const char* samples[4]
        Window window
        vfloat step = f_splat(1 / scale)
        double totals[2]
        Py_ssize_t k, left, width, x, y, count = len(given)
    for k in range(count):
        planes[k] = any_plane(given[k])
    memset(&window, 0, sizeof(window))
    totals[0] = totals[1] = 0
    with nogil:
        for left from 0 <= left < planes[0].width by STRIP:
            width = min(<Py_ssize_t>STRIP, planes[0].width - left)
            for y in range(planes[0].height):
                for k in range(count):
                    samples[k] = address(&planes[k], y, left)
                    for x from 0 <= x < width * planes[k].size by 64:
                        prefetch(samples[k] + x + 4 * planes[k].pitch)
                move_to(&window, &planes[0], y, left, width, step)
                if planes[0].size == 1 and count == 4:
                    add_errors(&window, samples, width, step, 1, True, totals)
                else:
                    add_errors(&window, samples, width, step, planes[0].size, count == 4, totals)
    return totals[0], totals[1]


def noticeable_difference(luma, float scale, float[:, ::1] out):
    cdef:
        Plane plane = any_plane(luma)
        Window window
        Py_ssize_t left, width, x, y
    memset(&window, 0, sizeof(window))
    with nogil:
        for left from 0 <= left < plane.width by STRIP:
            width = min(<Py_ssize_t>STRIP, plane.width - left)
            for y in range(plane.height):
                move_to(&window, &plane, y, left, width, f_splat(1 / scale))
                for x from 0 <= x < width by LANES:
                    f_store_upto(&out[y, left + x], threshold(neighbourhood(&window, x // LANES)), width - x)
