"""SVQ's work on a frame, in three calls. The twin is the same sequence of steps, written to be read."""

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from .blockwise cimport (
    CHANGE, DETAIL, FEATURES, HOLES, LUMA, SHARES, SMEAR, STRETCHING, TERMS, Blocks, length, put, raised, take,
)
from .exports cimport Aligned, Exports, borrow
from .grids cimport BLOCK, Grid, first_of, free_rows, grid_of, layer, new_rows, row_of
from .planes cimport Plane, any_plane
from .pyramids cimport PACKED, flow_between, pack_pyramid, plane_from, select
from .simd cimport LANES, f_max, f_select_less, f_splat, f_total, vfloat

cdef Exports steps
borrow(&steps, __package__, ("resampling", "alignment", "damage", "detail"))

cdef enum:  # where each part begins in the stack of grids
    FLOW = 0
    SEEN = FLOW + 2
    TRUE = SEEN + FEATURES
    FETCHED = TRUE + FEATURES
    SIZES = FETCHED + FEATURES
    ATTENTION = SIZES + 2
    IGNORED, SLOPE, FIRST_TERM
    FIRST_SHARE = FIRST_TERM + TERMS
cdef enum:  # in that of planes of half the size
    REFERENCE = 0
    VIEW = PACKED
    HALF_ERROR = 2 * PACKED
cdef enum:  # and in SVQ 2's
    OWN_SMEAR, UNEVEN, FINER, CONTOURS, BLACKOUT, OWN_SHARE
    FINER_SEEN = OWN_SHARE + SHARES
    FINER_TRUE


cdef struct Picture:
    Plane luma, cb, cr
    float black, gain, neutral, chroma_gain


cdef Picture picture_of(planes, levels) except *:
    black, gain, neutral, chroma_gain = levels
    return Picture(any_plane(planes[0]), any_plane(planes[1]), any_plane(planes[2]), black, gain, neutral, chroma_gain)


cdef inline float* start(Grid stack, Py_ssize_t k) noexcept nogil:
    return layer(stack, k).samples


cdef list as_rows(const double* parts, Py_ssize_t count):
    return [[parts[SHARES * term + k] for k in range(SHARES)] for term in range(count)]


cdef int describe(
    Picture picture, float black, float dark, Grid luma, Grid pyramid, Grid fine, Grid features
) except -1 nogil:
    """`luma` is scratch, with room for two grids after it."""
    cdef Grid cb = Grid(start(luma, 1), features.height, features.width), cr = layer(cb, 1)
    steps.resample(picture.luma, picture.black, picture.gain, luma)
    steps.resample(picture.cb, picture.neutral, picture.chroma_gain, cb)
    steps.resample(picture.cr, picture.neutral, picture.chroma_gain, cr)
    pack_pyramid(&steps, luma, pyramid)
    return steps.block_features(luma, layer(pyramid, 1), cb, cr, black, dark, fine, features)


cdef double median_length(Grid flow, Plane picture, float* squares) noexcept nogil:
    cdef float across = picture.width / <double>(BLOCK * flow.width), dx
    cdef float down = picture.height / <double>(BLOCK * flow.height), dy
    cdef Py_ssize_t count = 0, x, y
    for y in range(0, flow.height, 2):
        for x in range(0, flow.width, 2):
            dx, dy = across * row_of(flow, y)[x], down * row_of(layer(flow, 1), y)[x]
            squares[count] = dx * dx + dy * dy
            count += 1
    return sqrt(select(squares, count, count // 2))


cdef void attend(double shift, Grid attention, Grid ignored) noexcept nogil:
    cdef int height = attention.height, width = attention.width, x, y, depth
    cdef float shifted = min(max(shift - 1.5, 0), 1), across = 10.0 / (width - 1), down
    cdef float* weights
    cdef float* rims
    for y in range(height):
        depth, weights, rims = min(y, height - 1 - y), row_of(attention, y), row_of(ignored, y)
        down = 0.6 * min(40.0 * depth / (height - 1), 1)
        for x in range(width):
            weights[x] = <float>0.4 + down * min(across * min(x, width - 1 - x), <float>1)
            rims[x] = shifted * min(max(6 - 2 * min(depth, x, width - 1 - x), 0), 5) / 5


cdef inline Aligned aligned_in(Grid grids, bint transposed, float softening) noexcept nogil:
    return Aligned(
        layer(grids, SEEN), layer(grids, FETCHED), start(grids, SIZES), start(grids, SIZES + 1),
        start(grids, ATTENTION), start(grids, IGNORED), transposed, softening,
    )


def view_evidence(
    reference, distorted, levels, float black, float dark, const unsigned char* squarings,
    float[:, :, ::1] out, float[:, :, ::1] out_halves,
):
    cdef Picture truth = picture_of(reference, levels[0]), view = picture_of(distorted, levels[1])
    cdef Grid grids = first_of(out), halves = first_of(out_halves), flow = layer(grids, FLOW)
    cdef Py_ssize_t height = BLOCK * grids.height, width = BLOCK * grids.width, k
    cdef Grid fine = Grid(new_rows(0, 3 * height * width + 2 * grids.height * grids.width), height, width)
    cdef Grid scratch = layer(fine, 2), true_half = layer(halves, REFERENCE), half = layer(halves, VIEW)
    cdef Grid error = layer(halves, HALF_ERROR)
    cdef double[TERMS * SHARES] parts
    cdef double shift
    try:
        with nogil:
            describe(truth, black, dark, scratch, true_half, layer(fine, 1), layer(grids, TRUE))
            describe(view, black, dark, scratch, half, fine, layer(grids, SEEN))
            flow_between(&steps, half, true_half, flow)
            shift = median_length(flow, view.luma, scratch.samples)
            steps.warped_error(fine, layer(fine, 1), flow, scratch, layer(grids, SIZES))
            steps.warped_error(layer(half, 1), layer(true_half, 1), flow, error, layer(grids, SIZES + 1))
            steps.warped_error(half, true_half, flow, error, Grid(scratch.samples, grids.height, grids.width))
            steps.fetch_blocks(layer(grids, TRUE), FEATURES, flow, layer(grids, FETCHED))
            attend(shift * height / view.luma.height, layer(grids, ATTENTION), layer(grids, IGNORED))
            steps.block_damage(
                aligned_in(grids, False, 1), start(grids, FIRST_TERM), start(grids, FIRST_SHARE), start(grids, SLOPE)
            )
            for k in range(TERMS):
                steps.blame(start(grids, FIRST_TERM + k), squarings[k], layer(grids, FIRST_SHARE), &parts[k * SHARES])
    finally:
        free_rows(fine.samples)
    return shift, as_rows(parts, TERMS)


def view_flicker(
    const float[:, :, ::1] given, const float[:, :, ::1] given_halves, const float[:, :, ::1] earlier,
    const float[:, :, ::1] earlier_halves, const float[:, :, ::1] known_motion, int squarings, float[:, ::1] out,
):
    cdef Grid grids = first_of(given), halves = first_of(given_halves), flow = layer(grids, FLOW)
    cdef Grid flow_before = layer(first_of(earlier), FLOW), before = first_of(earlier_halves), flicker = grid_of(out)
    cdef Py_ssize_t count = grids.height * grids.width
    cdef Grid motion = Grid(new_rows(0, 10 * count), grids.height, grids.width)  # then its miss
    cdef Grid fetched = layer(motion, 3), error = Grid(start(motion, 6), halves.height, halves.width)
    cdef Grid change = motion, fetched_flow = layer(motion, 1)  # once the motion has been fetched
    cdef const float* known = NULL if known_motion is None else first_of(known_motion).samples
    cdef double[SHARES] parts
    try:
        with nogil:
            if known:
                memcpy(motion.samples, known, 2 * count * sizeof(float))
            else:
                flow_between(&steps, layer(halves, REFERENCE), layer(before, REFERENCE), motion)
            steps.warped_error(layer(halves, REFERENCE), layer(before, REFERENCE), motion, error, layer(motion, 2))
            steps.fetch_blocks(motion, 3, flow, fetched)
            steps.warped_error(layer(halves, HALF_ERROR), layer(before, HALF_ERROR), fetched, error, change)
            steps.fetch_blocks(flow_before, 2, fetched, fetched_flow)
            steps.block_flicker(
                change.samples, flow.samples, fetched_flow.samples, start(grids, SLOPE), start(fetched, 2), flicker
            )
            steps.blame(flicker.samples, squarings, layer(grids, FIRST_SHARE), parts)
    finally:
        free_rows(motion.samples)
    return as_rows(parts, 1)[0]


cdef double total_of(Grid grid) noexcept nogil:
    cdef Py_ssize_t count = grid.height * grid.width, first
    cdef double total = 0
    for first from 0 <= first < count by LANES:
        total += f_total(take(grid.samples, 0, Blocks(first, count)))
    return total


cdef int add_finer_detail(Plane plane, double gain, Grid total) except -1 nogil:
    cdef double excess = plane.height / <double>(BLOCK * total.height)
    if excess <= 1 or plane.width < BLOCK:
        return 0
    cdef Py_ssize_t count = total.height * total.width, k
    cdef Grid octave = Grid(new_rows(0, count + plane.height // 2 * (plane.width // 2)), total.height, total.width)
    cdef Grid detail = Grid(start(octave, 1), plane.height // BLOCK, plane.width // BLOCK)
    cdef Grid half = Grid(detail.samples, plane.height // 2, plane.width // 2)
    try:
        steps.fine_detail(plane, detail)
        steps.resample(plane_from(detail), 0, min(excess - 1, 2 / excess) * gain, octave)
        for k in range(count):
            total.samples[k] += octave.samples[k]
        if excess > 2:
            steps.resample(plane, 0, 1, half)
            add_finer_detail(plane_from(half), gain, total)
    finally:
        free_rows(octave.samples)


cdef void find_blackout(Grid seen, Grid true, Grid out) noexcept nogil:
    cdef Py_ssize_t count = out.height * out.width, first
    cdef vfloat brightest = f_splat(0), light
    cdef float most = 0
    for first from 0 <= first < count by LANES:
        light = f_max(take(true.samples, 0, Blocks(first, count)), f_splat(0))
        put(out.samples, 0, Blocks(first, count), light)
        brightest = f_max(light, brightest)
    for first in range(LANES):
        most = max(most, (<float*>&brightest)[first])
    cdef double mean = total_of(out) / count, lost = 1 - 4 * max(total_of(seen) / count, 0) / (mean or 1)
    cdef double severity = max(lost, 0) ** 2 * min(max((most - 1) / 3, 0), 1)
    cdef float factor = severity / mean if severity else 0
    for first in range(count):
        out.samples[first] *= factor


cdef void weigh_again(const float* grids, const float* terms, Blocks b, float* own) noexcept nogil:
    """`terms` and the shares in `own` are those with rows and columns traded."""
    cdef vfloat one = f_splat(1), seen = take(own, FINER_SEEN, b), true = take(own, FINER_TRUE, b)
    cdef vfloat across = take(grids, FIRST_SHARE + STRETCHING, b), down = take(own, OWN_SHARE + STRETCHING, b)
    cdef int k
    for k in range(SHARES):
        put(own, OWN_SHARE + k, b, f_select_less(
            across, down, take(own, OWN_SHARE + k, b), take(grids, FIRST_SHARE + k, b)
        ))
    cdef vfloat holes = take(own, OWN_SHARE + HOLES, b), slope = take(grids, SLOPE, b) / f_splat(4)
    cdef vfloat counted = take(grids, ATTENTION, b) * (one - take(grids, IGNORED, b) * (one - holes))
    cdef vfloat lost = (true - seen) / raised(length(true, seen, f_splat(4)), 0.7)
    put(own, OWN_SMEAR, b, f_max(take(terms, SMEAR, b), take(grids, FIRST_TERM + SMEAR, b)))
    put(own, UNEVEN, b, take(terms, CHANGE, b))
    put(own, FINER, b, counted * f_max(lost, f_splat(-0.5) * lost))
    put(own, CONTOURS, b, counted * take(own, CONTOURS, b) / (one + slope * slope))


def further_evidence(
    const float[:, :, ::1] given, const float[:, :, ::1] given_halves, const float[:, ::1] given_flicker,
    reference, distorted, double true_gain, double gain, float faint, const unsigned char* squarings,
    float[:, :, ::1] out,
):
    cdef Grid grids = first_of(given), halves = first_of(given_halves), own = first_of(out)
    cdef Plane truth = any_plane(reference), view = any_plane(distorted)
    cdef Py_ssize_t count = grids.height * grids.width, first, k
    cdef const float* flicker = &given_flicker[0, 0]
    cdef const float* term
    cdef Grid scratch = Grid(new_rows(count, TERMS * count), grids.height, grids.width)
    cdef double[(TERMS + OWN_SHARE) * SHARES] parts
    cdef double kept, whole
    try:
        with nogil:
            memset(start(own, FINER_SEEN), 0, count * sizeof(float))
            add_finer_detail(view, gain, layer(own, FINER_SEEN))
            add_finer_detail(truth, true_gain, scratch)
            steps.fetch_blocks(scratch, 1, layer(grids, FLOW), layer(own, FINER_TRUE))
            kept, whole = total_of(layer(grids, SEEN + DETAIL)), total_of(layer(grids, FETCHED + DETAIL))
            steps.block_damage(
                aligned_in(grids, True, kept / whole if 0 <= kept < whole else 1), scratch.samples,
                start(own, OWN_SHARE), start(scratch, TERMS),
            )
            steps.lost_contours(layer(halves, VIEW), layer(halves, HALF_ERROR), faint, layer(own, CONTOURS))
            find_blackout(layer(grids, SEEN + LUMA), layer(grids, TRUE + LUMA), layer(own, BLACKOUT))
            for first from 0 <= first < count by LANES:
                weigh_again(grids.samples, scratch.samples, Blocks(first, count), own.samples)
            for k in range(TERMS + OWN_SHARE):
                if k < TERMS:
                    term = start(own, OWN_SMEAR) if k == SMEAR else start(grids, FIRST_TERM + k)
                else:
                    term = flicker if k == TERMS else start(own, k - TERMS)
                steps.blame(term, squarings[k], layer(own, OWN_SHARE), &parts[k * SHARES])
    finally:
        free_rows(scratch.samples)
    return as_rows(parts, TERMS + OWN_SHARE)
