"""SSIM in one pass over tiles, whose working rows stay in the first-level cache.

With s = x + y and d = x - y, SSIM's two factors are

    (mean(s)^2 - mean(d)^2 + 2 C1) / (mean(s)^2 + mean(d)^2 + 2 C1)
    (var(s) - var(d) + 2 C2) / (var(s) + var(d) + 2 C2)

That takes four Gaussian filters instead of five, and is exactly 1 where d is 0. It also suits single
precision: the rounding of var(s) cancels between the two lines, and d is small.
"""

from libc.math cimport exp
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memset

from .exports cimport Exports, Sums
from .planes cimport Plane, address, any_plane
from .simd cimport (
    LANES, always_inlined, f_any_greater, f_first, f_load_upto, f_max, f_shifted, f_splat, f_store_upto, f_total,
    prefetch, sample_t, vfloat,
)
from .weights cimport Weights, set_weights, weigh

cdef extern from *:
    """
    #define SPAN_VECTORS (144 / LANES)
    """
    enum:
        SPAN_VECTORS  # vectors that hold the samples under one row of a tile's windows

cdef enum:
    RADIUS = 5
    TAPS = 11
    GROUP = 4  # rows of windows filtered together
    DEPTH = TAPS + GROUP - 1  # the rows of samples under them
    RING = 4 * GROUP  # the same in whole groups, so that four pointers reach them all
    TILE_WIDTH = 128  # in windows
    TILE_HEIGHT = 128


cdef struct Job:
    Plane reference, distorted
    const Weights* weights  # or NULL
    float* map  # or NULL
    float taps[RADIUS + 1]  # from the edge to the centre
    float c1, c2
    double total, total_weight


cdef struct Row:
    vfloat of[2][SPAN_VECTORS]  # s, d


cdef struct Moments:
    vfloat of[4][SPAN_VECTORS]  # s, d, s^2, d^2


cdef struct Centre:
    float s, d


cdef struct Tile:
    Py_ssize_t left, width
    Centre centre
    vfloat loss, weight  # sums of w * (1 - SSIM), which keeps more digits than w * SSIM would, and of w


cdef inline Centre centre_of(const sample_t* a, const sample_t* b, Py_ssize_t count) noexcept nogil:
    """Typical s and d of a tile. Taken off first, they keep the variance of a flat, offset tile exact."""
    cdef double s = 0, d = 0
    cdef Py_ssize_t x
    for x in range(count):
        s += <double>a[x] + b[x]
        d += <double>a[x] - b[x]
    return Centre(s / count, d / count)


cdef inline void load_row(
    const sample_t* a, const sample_t* b, Py_ssize_t count, Centre centre, Row* out
) noexcept nogil:
    cdef vfloat x, y
    cdef Py_ssize_t i
    for i in range((count + LANES - 1) // LANES):
        x = f_load_upto(a + i * LANES, count - i * LANES, sizeof(sample_t))
        y = f_load_upto(b + i * LANES, count - i * LANES, sizeof(sample_t))
        out.of[0][i], out.of[1][i] = x + y - f_splat(centre.s), x - y - f_splat(centre.d)


cdef inline vfloat blur(const vfloat* samples, const vfloat* taps) noexcept nogil:
    cdef vfloat total = taps[RADIUS] * samples[RADIUS]
    cdef Py_ssize_t k
    for k in range(RADIUS):
        total += taps[k] * (samples[k] + samples[TAPS - 1 - k])
    return total


cdef inline void filter_down(
    const Row* ring, int oldest, Py_ssize_t count, const vfloat* taps, Moments* out
) noexcept nogil:
    """GROUP rows of moments at once, since they read nearly the same rows."""
    cdef const Row* groups[4]
    cdef vfloat column[DEPTH]
    cdef Py_ssize_t i, k, m
    for k in range(4):
        groups[k] = &ring[(oldest + k * GROUP) % RING]
    for m in range(2):
        for i in range((count + LANES - 1) // LANES):
            for k in range(DEPTH):
                column[k] = groups[k // GROUP][k % GROUP].of[m][i]
            for k in range(GROUP):
                out[k].of[m][i] = blur(column + k, taps)
            for k in range(DEPTH):
                column[k] *= column[k]
            for k in range(GROUP):
                out[k].of[m + 2][i] = blur(column + k, taps)


cdef inline void filter_across(Moments* moments, Py_ssize_t count, const vfloat* taps) noexcept nogil:
    """In place, and in a loop of its own: the processor overlaps short iterations better than long ones."""
    cdef vfloat row[TAPS]
    cdef Py_ssize_t i, k, m
    for i in range((count + LANES - 1) // LANES):
        for m in range(4):
            for k in range(TAPS):
                row[k] = f_shifted(&moments.of[m][i], k)
            moments.of[m][i] = blur(row, taps)


cdef inline vfloat windows_ssim(
    const Moments* means, Py_ssize_t i, Centre centre, vfloat c1, vfloat c2
) noexcept nogil:
    cdef:
        vfloat s = means.of[0][i], d = means.of[1][i]
        vfloat contrast = means.of[2][i] - s * s + c2, variance_d = means.of[3][i] - d * d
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


cdef inline always_inlined prefetch_run(
    const Plane* plane, Py_ssize_t y, Py_ssize_t x, Py_ssize_t count
) noexcept nogil:
    """A tile's rows are too short for the processor to see the next one coming.

    Unless it is inlined first, GCC drops a function that only prefetches.
    """
    cdef Py_ssize_t offset
    if y < plane.height:
        for offset in range(0, count * plane.size + 63, 64):
            prefetch(address(plane, y, x) + offset)


cdef inline void score_row(
    Job* job, const Moments* means, const vfloat* run, Tile* tile, Py_ssize_t y
) noexcept nogil:
    cdef:
        vfloat c1 = f_splat(2 * job.c1), c2 = f_splat(2 * job.c2), loss = f_splat(0), weight = loss, ssim
        Py_ssize_t width = tile.width, i
        float* out = job.map + y * (job.reference.width - 2 * RADIUS) + tile.left if job.map else NULL
        Centre centre = tile.centre
    for i in range((width + LANES - 1) // LANES):
        ssim = windows_ssim(means, i, centre, c1, c2)
        loss += run[i] * f_first(f_splat(1) - ssim, width - i * LANES)
        weight += run[i]
        if out:
            f_store_upto(out + i * LANES, ssim, width - i * LANES)
    tile.loss += loss
    tile.weight += weight


cdef void score_tile(Job* job, const sample_t* kind, Py_ssize_t top, Py_ssize_t left) noexcept nogil:
    """Add the windows whose top-left corners lie in the tile at (top, left)."""
    cdef:
        Py_ssize_t width = min(<Py_ssize_t>TILE_WIDTH, job.reference.width - 2 * RADIUS - left)
        Py_ssize_t bottom = min(top + TILE_HEIGHT, job.reference.height - 2 * RADIUS)
        Py_ssize_t span = width + 2 * RADIUS, loaded = top, i, k, row, y
        Py_ssize_t readable = min((span + LANES - 1) // LANES * LANES, job.reference.width - left)
        Row ring[RING]
        Moments moments[GROUP]
        vfloat runs[GROUP][SPAN_VECTORS]
        vfloat taps[RADIUS + 1]
        bint counts[GROUP]
        bint any_counts
        const sample_t* a = <const sample_t*>address(&job.reference, top, left)
        const sample_t* b = <const sample_t*>address(&job.distorted, top, left)
        Tile tile = Tile(left, width, centre_of(a, b, span), f_splat(0), f_splat(0))
    memset(moments, 0, sizeof(moments))
    for k in range(RADIUS + 1):
        taps[k] = f_splat(job.taps[k])
    for k in range(GROUP):
        for i in range(SPAN_VECTORS):
            runs[k][i] = f_first(f_splat(1), width - i * LANES)

    for y from top <= y < bottom by GROUP:
        any_counts = False
        for k in range(GROUP):
            counts[k] = y + k < bottom
            if counts[k] and job.weights:
                prefetch_run(&job.weights.depth, y + k + RADIUS + GROUP, left + RADIUS, width)
                weigh(job.weights, y + k + RADIUS, left + RADIUS, width, runs[k])
                counts[k] = any_positive(runs[k], width)
            any_counts |= counts[k]
        if not any_counts:
            continue
        for row in range(max(loaded, y), y + DEPTH):
            prefetch_run(&job.reference, row + GROUP, left, span)
            prefetch_run(&job.distorted, row + GROUP, left, span)
            a = <const sample_t*>address(&job.reference, min(row, job.reference.height - 1), left)
            b = <const sample_t*>address(&job.distorted, min(row, job.reference.height - 1), left)
            load_row(a, b, readable, tile.centre, &ring[row % RING])
        loaded = y + DEPTH
        filter_down(ring, y % RING, span, taps, moments)
        for k in range(GROUP):
            if counts[k]:
                filter_across(&moments[k], width, taps)
        for k in range(GROUP):
            if counts[k]:
                score_row(job, &moments[k], runs[k], &tile, y + k)
    job.total += f_total(tile.weight) - f_total(tile.loss)
    job.total_weight += f_total(tile.weight)


cdef Sums sum_windows(
    Plane reference, Plane distorted, double c1, double c2, const Weights* weights, float* map
) noexcept nogil:
    cdef:
        Job job
        double gauss[RADIUS + 1]
        double area = -1
        Py_ssize_t k, top, left
    job.reference, job.distorted, job.weights, job.map = reference, distorted, weights, map
    job.c1, job.c2, job.total, job.total_weight = c1, c2, 0, 0
    for k in range(RADIUS + 1):
        gauss[k] = exp(-0.5 * (RADIUS - k) * (RADIUS - k) / (1.5 * 1.5))
        area += 2 * gauss[k]
    for k in range(RADIUS + 1):
        job.taps[k] = gauss[k] / area

    for top from 0 <= top < reference.height - 2 * RADIUS by TILE_HEIGHT:
        for left from 0 <= left < reference.width - 2 * RADIUS by TILE_WIDTH:
            if reference.size == 1:
                score_tile(&job, <uint8_t*>NULL, top, left)
            elif reference.size == 2:
                score_tile(&job, <uint16_t*>NULL, top, left)
            else:
                score_tile(&job, <float*>NULL, top, left)
    return Sums(job.total, job.total_weight)


def ssim(reference, distorted, double c1, double c2, depth=None, ramp=None, float[:, ::1] out=None):
    """The weighted sum of SSIM over all windows, and the sum of the weights. `out` goes without weights."""
    cdef:
        Plane a = any_plane(reference), b = any_plane(distorted)
        float* map = NULL if out is None else &out[0, 0]
        bint weighted = depth is not None
        Weights weights
        Sums sums
    if weighted:
        set_weights(&weights, depth, ramp)
    with nogil:
        sums = sum_windows(a, b, c1, c2, &weights if weighted else NULL, map)
    return sums.total, sums.weight


def export(size_t exports):
    (<Exports*>exports).ssim = sum_windows
