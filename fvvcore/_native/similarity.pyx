"""SSIM in one pass over tiles, whose working rows stay in the first-level cache.

With s = x + y and d = x - y, SSIM's two factors are

    (mean(s)^2 - mean(d)^2 + 2 C1) / (mean(s)^2 + mean(d)^2 + 2 C1)
    (var(s) - var(d) + 2 C2) / (var(s) + var(d) + 2 C2)

That takes four Gaussian filters instead of five, and is exactly 1 where d is 0. It also suits single
precision: the rounding of var(s) cancels between the two lines, and d is small.
"""

from libc.math cimport exp

from .planes cimport Plane, address, plane_of
from .simd cimport (
    LANES, f_any_greater, f_first, f_load, f_load_upto, f_max, f_splat, f_store_upto, f_total, prefetch,
    sample_t, vfloat,
)
from .weights cimport Weights, weigh, weights_of

cdef extern from *:
    """
    #define SPAN_VECTORS (144 / LANES)
    """
    enum:
        SPAN_VECTORS  # vectors that hold the samples under one row of a tile's windows

cdef enum:
    RADIUS = 5
    TAPS = 11
    MOMENTS = 4  # s, d, s^2, d^2
    TILE_WIDTH = 128  # in windows
    TILE_HEIGHT = 128


cdef struct Job:
    Plane reference, distorted
    Weights* weights  # or NULL
    float* map  # or NULL
    float taps[RADIUS + 1]  # from the edge to the centre
    float c1, c2
    double total, total_weight


cdef struct Moments:
    vfloat of[MOMENTS][SPAN_VECTORS]


cdef struct Centre:
    float s, d


cdef inline Centre centre_of(const sample_t* a, const sample_t* b, Py_ssize_t count) noexcept nogil:
    """Typical s and d of a tile. Taken off first, they keep the variance of a flat, offset tile exact."""
    cdef double s = 0, d = 0
    cdef Py_ssize_t x
    for x in range(count):
        s += <double>a[x] + b[x]
        d += <double>a[x] - b[x]
    return Centre(s / count, d / count)


cdef inline void load_moments(
    const sample_t* a, const sample_t* b, Py_ssize_t count, Centre centre, Moments* out
) noexcept nogil:
    cdef vfloat x, y, s, d
    cdef Py_ssize_t i
    for i in range((count + LANES - 1) // LANES):
        x = f_load_upto(a + i * LANES, count - i * LANES, sizeof(sample_t))
        y = f_load_upto(b + i * LANES, count - i * LANES, sizeof(sample_t))
        s = x + y - f_splat(centre.s)
        d = x - y - f_splat(centre.d)
        out.of[0][i], out.of[1][i], out.of[2][i], out.of[3][i] = s, d, s * s, d * d


cdef inline void filter_down(
    const Moments* ring, int oldest, Py_ssize_t count, const vfloat* taps, Moments* out
) noexcept nogil:
    cdef const Moments* rows[TAPS]
    cdef vfloat total
    cdef Py_ssize_t i, k, m
    for k in range(TAPS):
        rows[k] = &ring[oldest + k if oldest + k < TAPS else oldest + k - TAPS]
    for i in range((count + LANES - 1) // LANES):
        for m in range(MOMENTS):
            total = taps[RADIUS] * rows[RADIUS].of[m][i]
            for k in range(RADIUS):
                total += taps[k] * (rows[k].of[m][i] + rows[TAPS - 1 - k].of[m][i])
            out.of[m][i] = total


cdef inline vfloat filter_across(const vfloat* start, const vfloat* taps) noexcept nogil:
    cdef const float* row = <const float*>start
    cdef vfloat total = taps[RADIUS] * f_load(row + RADIUS, sizeof(float))
    cdef Py_ssize_t k
    for k in range(RADIUS):
        total += taps[k] * (f_load(row + k, sizeof(float)) + f_load(row + TAPS - 1 - k, sizeof(float)))
    return total


cdef inline vfloat windows_ssim(
    const Moments* columns, Py_ssize_t i, const vfloat* taps, Centre centre, vfloat c1, vfloat c2
) noexcept nogil:
    cdef:
        vfloat s = filter_across(&columns.of[0][i], taps)
        vfloat d = filter_across(&columns.of[1][i], taps)
        vfloat contrast = filter_across(&columns.of[2][i], taps) - s * s + c2
        vfloat variance_d = filter_across(&columns.of[3][i], taps) - d * d
        vfloat brightness, shift
    s += f_splat(centre.s)
    d += f_splat(centre.d)
    brightness, shift = s * s + c1, d * d
    return (brightness - shift) * (contrast - variance_d) / ((brightness + shift) * (contrast + variance_d))


cdef inline bint any_positive(const vfloat* run, Py_ssize_t count) noexcept nogil:
    cdef vfloat greatest = f_splat(0)
    cdef Py_ssize_t i
    for i in range((count + LANES - 1) // LANES):
        greatest = f_max(greatest, run[i])
    return f_any_greater(greatest, f_splat(0))


cdef inline void prefetch_run(const Plane* plane, Py_ssize_t y, Py_ssize_t x, Py_ssize_t count) noexcept nogil:
    """A tile's rows are too short for the processor to see the next one coming."""
    cdef Py_ssize_t offset
    if y < plane.height:
        for offset in range(0, count * plane.size + 63, 64):
            prefetch(address(plane, y, x) + offset)


cdef void score_tile(Job* job, const sample_t* kind, Py_ssize_t top, Py_ssize_t left) noexcept nogil:
    """Add the windows whose top-left corners lie in the tile at (top, left)."""
    cdef:
        Py_ssize_t map_width = job.reference.width - 2 * RADIUS
        Py_ssize_t width = min(<Py_ssize_t>TILE_WIDTH, map_width - left), span = width + 2 * RADIUS
        Py_ssize_t bottom = min(top + TILE_HEIGHT + 2 * RADIUS, job.reference.height), i, k, x, y
        Moments ring[TAPS]
        Moments columns
        vfloat taps[RADIUS + 1]
        vfloat run[SPAN_VECTORS]
        vfloat c1 = f_splat(2 * job.c1), c2 = f_splat(2 * job.c2), one = f_splat(1)
        vfloat loss = f_splat(0), weight = loss, row_loss, row_weight, ssim
        const sample_t* a = <const sample_t*>address(&job.reference, top, left)
        const sample_t* b = <const sample_t*>address(&job.distorted, top, left)
        Centre centre = centre_of(a, b, span)
    for k in range(RADIUS + 1):
        taps[k] = f_splat(job.taps[k])
    for i in range(SPAN_VECTORS):
        run[i] = f_first(one, width - i * LANES)
        for k in range(MOMENTS):
            columns.of[k][i] = f_splat(0)

    for y in range(top, bottom):
        prefetch_run(&job.reference, y + 2, left, span)
        prefetch_run(&job.distorted, y + 2, left, span)
        a = <const sample_t*>address(&job.reference, y, left)
        b = <const sample_t*>address(&job.distorted, y, left)
        load_moments(a, b, span, centre, &ring[y % TAPS])
        if y < top + 2 * RADIUS:
            continue
        if job.weights:
            prefetch_run(&job.weights.depth, y - RADIUS + 2, left + RADIUS, width)
            weigh(job.weights, y - RADIUS, left + RADIUS, width, run)
            if not any_positive(run, width):
                continue
        filter_down(ring, (y + 1) % TAPS, span, taps, &columns)
        row_loss = row_weight = f_splat(0)
        for i in range((width + LANES - 1) // LANES):
            ssim = windows_ssim(&columns, i, taps, centre, c1, c2)
            row_loss += run[i] * f_first(one - ssim, width - i * LANES)
            row_weight += run[i]
            if job.map:
                x = i * LANES
                f_store_upto(job.map + (y - 2 * RADIUS) * map_width + left + x, ssim, width - x, sizeof(float))
        loss += row_loss
        weight += row_weight
    job.total += f_total(weight) - f_total(loss)
    job.total_weight += f_total(weight)


def ssim(
    const sample_t[:, :] reference,
    const sample_t[:, :] distorted,
    double c1,
    double c2,
    depth=None,
    ramp=None,
    float[:, ::1] out=None,
):
    """The weighted sum of SSIM over all windows, and the sum of the weights. `out` goes without weights."""
    cdef:
        Job job
        Weights weights
        double gauss[RADIUS + 1]
        double area = -1
        Py_ssize_t k, top, left
    job.reference, job.distorted = plane_of(reference), plane_of(distorted)
    job.c1, job.c2, job.total, job.total_weight = c1, c2, 0, 0
    job.map = NULL if out is None else &out[0, 0]
    job.weights = NULL
    if depth is not None:
        weights = weights_of(depth, ramp)
        job.weights = &weights
    for k in range(RADIUS + 1):
        gauss[k] = exp(-0.5 * (RADIUS - k) * (RADIUS - k) / (1.5 * 1.5))
        area += 2 * gauss[k]
    for k in range(RADIUS + 1):
        job.taps[k] = gauss[k] / area

    with nogil:
        for top from 0 <= top < reference.shape[0] - 2 * RADIUS by TILE_HEIGHT:
            for left from 0 <= left < reference.shape[1] - 2 * RADIUS by TILE_WIDTH:
                score_tile(&job, &reference[0, 0], top, left)
    return job.total, job.total_weight
