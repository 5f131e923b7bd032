"""SVQ's features of blocks, the evidence that two pictures' features give, and its pooling."""

from libc.math cimport pow

from .blockwise cimport (
    ACROSS, BLACK, BLUR, CAST, CB, CHANGE, COARSE, CR, DARK, DETAIL, DOWN, EDGES, ERROR, FEATURES, FINE, HOLE, HOLES,
    LUMA, MISMATCH, NOISE, SHARES, SMEAR, STRETCHING, TERMS, Blocks, length, put, raised, ramp, take,
)
from .exports cimport Aligned, Exports
from .grids cimport (
    BLOCK, Grid, add, at, filter_row, first_of, free_rows, grid_of, layer, new_rows, pad, pitch_of, row_of,
    smooth, smooth_row, take_means,
)
from .primitives.reals cimport d_splat, d_total, r_load_floats, vdouble
from .simd cimport LANES, f_abs, f_if_less, f_load_upto, f_max, f_min, f_splat, f_store_upto, vfloat

cdef enum:  # what the shares rest on
    HOLE_SHARE, VIEW_ACROSS, VIEW_DOWN, TRUTH_ACROSS, TRUTH_DOWN, STREAKS, GAIN, ENERGY, CLUES


cdef void take_blocks(float* sums, Py_ssize_t pitch, Py_ssize_t y, Grid out) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(FEATURES):
        if k != COARSE and k != CB and k != CR:
            take_means(sums + k * pitch, out.width, BLOCK, row_of(layer(out, k), y))
    take_means(sums + COARSE * pitch, out.width, 2, row_of(layer(out, COARSE), y))


cdef void measure_blocks(
    Grid luma, Grid band, float black, float dark, Grid blurred, float* rows, Grid fine, Grid out
) noexcept nogil:
    cdef Py_ssize_t width = luma.width, pitch = pitch_of(width), x, y
    cdef float* sums = rows + 5 * pitch
    cdef float* smoothed = rows + 4 * pitch
    cdef float* scratch = rows + 3 * pitch
    cdef float* line  # `blurred`, smoothed; the first three rows hold it for y - 1, y and y + 1
    cdef const float* above
    cdef const float* below
    cdef vfloat half = f_splat(0.5), one = f_splat(1), samples
    for y in range(luma.height):
        filter_row(luma, y, 1, True, scratch, row_of(blurred, y))
    smooth_row(blurred, 0, scratch, rows)
    for y in range(luma.height):
        if y + 1 < luma.height:
            smooth_row(blurred, y + 1, scratch, rows + (y + 1) % 3 * pitch)
        smooth_row(luma, y, scratch, smoothed)
        line = rows + y % 3 * pitch
        above, below = rows + max(y - 1, 0) % 3 * pitch, rows + min(y + 1, luma.height - 1) % 3 * pitch
        pad(line, width, 1, False)
        for x from 0 <= x < width by LANES:
            samples = f_load_upto(row_of(luma, y) + x, width - x, 4)
            f_store_upto(row_of(fine, y) + x, samples - at(smoothed + x), width - x)
            add(sums + LUMA * pitch + x, samples)
            add(sums + FINE * pitch + x, f_abs(samples - at(smoothed + x)))
            add(sums + DETAIL * pitch + x, f_abs(at(row_of(blurred, y) + x) - at(line + x)))
            add(sums + ACROSS * pitch + x, f_abs(at(line + x + 1) - at(line + x - 1)) * half)
            add(sums + DOWN * pitch + x, f_abs(at(below + x) - at(above + x)) * half)
            add(sums + BLACK * pitch + x, f_if_less(samples, f_splat(black), one))
            add(sums + DARK * pitch + x, f_if_less(samples, f_splat(dark), one))
        if y % 2:
            for x from 0 <= x < band.width by LANES:
                add(sums + COARSE * pitch + x, f_abs(f_load_upto(row_of(band, y // 2) + x, band.width - x, 4)))
        if y % BLOCK == BLOCK - 1:
            take_blocks(sums, pitch, y // BLOCK, out)


cdef int find_features(
    Grid luma, Grid band, Grid cb, Grid cr, float black, float dark, Grid fine, Grid out
) except -1 nogil:
    cdef Py_ssize_t in_rows = (5 + FEATURES) * pitch_of(luma.width), k
    cdef float* memory = new_rows(in_rows, (BLOCK * BLOCK + FEATURES) * out.height * out.width)
    cdef Grid rough = Grid(memory + in_rows, out.height, out.width)
    cdef Grid blurred = Grid(layer(rough, FEATURES).samples, luma.height, luma.width)
    measure_blocks(luma, band, black, dark, blurred, memory, fine, rough)
    for k in range(FEATURES):
        smooth(cb if k == CB else cr if k == CR else layer(rough, k), memory, layer(out, k).samples)
    free_rows(memory)


def block_features(
    const float[:, ::1] luma, const float[:, ::1] band, const float[:, ::1] cb, const float[:, ::1] cr,
    float black, float dark, float[:, ::1] fine, float[:, :, ::1] out,
):
    with nogil:
        find_features(grid_of(luma), grid_of(band), grid_of(cb), grid_of(cr), black, dark, grid_of(fine), first_of(out))


cdef void weigh(const Aligned* given, Blocks b, float* terms, float* slopes, float* clues) noexcept nogil:
    """The twin names these numbers."""
    cdef vfloat[FEATURES] view, truth
    cdef vfloat error = take(given.error, 0, b), coarse_error = take(given.coarse_error, 0, b)
    cdef vfloat attention = take(given.attention, 0, b)
    cdef int k
    for k in range(FEATURES):
        view[k], truth[k] = take(given.view.samples, k, b), take(given.truth.samples, k, b)
    if given.transposed:
        view[ACROSS], view[DOWN], truth[ACROSS], truth[DOWN] = view[DOWN], view[ACROSS], truth[DOWN], truth[ACROSS]
    if given.softening != 1:
        truth[DETAIL] *= f_splat(given.softening)
    cdef:
        vfloat zero = f_splat(0), slope = length(truth[ACROSS], truth[DOWN], zero)
        vfloat visible = f_max(view[LUMA], truth[LUMA]) * f_splat(1 / 255.0) + f_splat(0.4)
        vfloat lost = (truth[DETAIL] - view[DETAIL]) / raised(length(truth[DETAIL], view[DETAIL], f_splat(4)), 0.7)
        vfloat smeared = (truth[ACROSS] - view[ACROSS]) / length(truth[ACROSS], view[ACROSS], f_splat(12))
        vfloat shared_slope = f_min(slope, length(view[ACROSS], view[DOWN], zero))
        vfloat cast = length(view[CB] - truth[CB], view[CR] - truth[CR], (view[LUMA] - truth[LUMA]) / f_splat(3))
        vfloat hole = f_max(view[BLACK] - f_max(truth[DARK], zero), zero)
        vfloat flatness = view[ACROSS] / (f_max(f_min(view[DOWN], truth[ACROSS]), zero) + f_splat(0.02))
    put(terms, CHANGE, b, f_max(lost, f_splat(-0.5) * lost) * visible * attention)
    put(terms, SMEAR, b, f_max(smeared, zero) * visible)
    put(terms, ERROR, b, (error + coarse_error * attention) / (shared_slope + f_splat(12)) * visible)
    put(terms, HOLE, b, hole)
    put(terms, CAST, b, f_max(cast - f_splat(10) - slope, zero) / f_splat(64) * attention * attention * attention)
    put(terms, MISMATCH, b, f_max(coarse_error / (view[COARSE] + truth[COARSE] + f_splat(2)) - f_splat(0.45), zero))
    put(slopes, 0, b, slope)
    put(clues, HOLE_SHARE, b, hole)
    put(clues, VIEW_ACROSS, b, view[ACROSS] + f_splat(0.1))
    put(clues, VIEW_DOWN, b, view[DOWN] + f_splat(0.1))
    put(clues, TRUTH_ACROSS, b, truth[ACROSS] + f_splat(0.1))
    put(clues, TRUTH_DOWN, b, truth[DOWN] + f_splat(0.1))
    put(clues, STREAKS, b, ramp(flatness, 0.2, 0.05) * ramp(truth[ACROSS], 0.3, 0.6))
    put(clues, GAIN, b, (view[FINE] - truth[FINE]) * (view[FINE] + truth[FINE]))
    put(clues, ENERGY, b, error * error + f_splat(0.01))


cdef void share_out(const float* clues, vfloat ignored, Blocks b, float* terms, float* shares) noexcept nogil:
    cdef:
        vfloat one = f_splat(1), holes = ramp(take(clues, HOLE_SHARE, b), 0.005, 0.04)
        vfloat across = take(clues, VIEW_ACROSS, b), down = take(clues, VIEW_DOWN, b)
        vfloat kept_across = across / take(clues, TRUTH_ACROSS, b), kept_down = down / take(clues, TRUTH_DOWN, b)
        vfloat stretching = f_max(
            ramp(kept_across, 0.8, 0.6) * ramp(kept_across / kept_down, 0.85, 0.65) * ramp(across / down, 1, 0.6),
            ramp(take(clues, STREAKS, b), 0.01, 0.1),
        )
        vfloat gained = take(clues, GAIN, b) / take(clues, ENERGY, b)
        vfloat noise = ramp(gained, 0.5, 1), blur = ramp(gained, -0.8, -1.4), rest = (one - holes) * (one - stretching)
        int k
    put(shares, HOLES, b, holes)
    put(shares, STRETCHING, b, (one - holes) * stretching)
    put(shares, EDGES, b, rest * (one - noise - blur))
    put(shares, BLUR, b, rest * blur)
    put(shares, NOISE, b, rest * noise)
    for k in range(TERMS):
        put(terms, k, b, take(terms, k, b) * (one - ignored * (one - holes)))


cdef int find_damage(Aligned given, float* terms, float* shares, float* slope) except -1 nogil:
    cdef Py_ssize_t height = given.view.height, width = given.view.width, count = height * width, first, k
    cdef float* memory = new_rows(pitch_of(width), (CLUES + 1) * count)
    cdef Grid clues = Grid(memory + pitch_of(width), height, width), spare = layer(clues, CLUES)
    cdef Blocks b
    for first from 0 <= first < count by LANES:
        weigh(&given, Blocks(first, count), terms, slope, clues.samples)
    for k in range(CLUES - 1, -1, -1):  # each ends one place further on
        smooth(layer(clues, k), memory, spare.samples)
        smooth(spare, memory, layer(clues, k).samples)
        smooth(layer(clues, k), memory, spare.samples)
        spare = layer(clues, k)
    for first from 0 <= first < count by LANES:
        b = Blocks(first, count)
        share_out(layer(clues, 1).samples, take(given.ignored, 0, b), b, terms, shares)
    free_rows(memory)


def block_damage(
    const float[:, :, ::1] view, const float[:, :, ::1] truth, const float[:, ::1] error,
    const float[:, ::1] coarse_error, const float[:, ::1] attention, const float[:, ::1] ignored,
    float[:, :, ::1] terms, float[:, :, ::1] shares, float[:, ::1] slope,
):
    cdef Aligned given = Aligned(
        first_of(view), first_of(truth), &error[0, 0], &coarse_error[0, 0], &attention[0, 0], &ignored[0, 0], False, 1
    )
    with nogil:
        find_damage(given, &terms[0, 0, 0], &shares[0, 0, 0], &slope[0, 0])


cdef void find_flicker(
    const float* change, const float* now, const float* before, const float* slope, const float* miss, Grid out
) noexcept nogil:
    cdef Py_ssize_t count = out.height * out.width, first
    cdef vfloat zero = f_splat(0), dx, dy, seen, missed
    cdef Blocks b
    for first from 0 <= first < count by LANES:
        b = Blocks(first, count)
        dx, dy = take(now, 0, b) - take(before, 0, b), take(now, 1, b) - take(before, 1, b)
        seen = take(change, 0, b) + f_min(length(dx, dy, zero), f_splat(BLOCK)) * take(slope, 0, b)
        missed = take(miss, 0, b) / f_splat(16)
        put(out.samples, 0, b, f_max(seen - f_splat(1), zero) / (f_splat(1) + missed * missed) / f_splat(32))


def block_flicker(
    const float[:, ::1] change, const float[:, :, ::1] now, const float[:, :, ::1] before, const float[:, ::1] slope,
    const float[:, ::1] miss, float[:, ::1] out,
):
    with nogil:
        find_flicker(&change[0, 0], &now[0, 0, 0], &before[0, 0, 0], &slope[0, 0], &miss[0, 0], grid_of(out))


cdef inline vdouble widened(const float* values, Py_ssize_t count) noexcept nogil:
    """At most `count` of them."""
    if count >= LANES // 2:
        return <vdouble>r_load_floats(values, sizeof(double))
    cdef vfloat tail = f_load_upto(values, count, 4)
    return <vdouble>r_load_floats(<float*>&tail, sizeof(double))


cdef void divide_mean(const float* term, int squarings, Grid shares, double* out) noexcept nogil:
    """In double precision, where an eighth power neither overflows nor underflows."""
    cdef Py_ssize_t count = shares.height * shares.width, first, k
    cdef vdouble[SHARES] parts
    cdef vdouble sums = d_splat(0), value
    for k in range(SHARES):
        parts[k] = sums
    for first from 0 <= first < count by LANES // 2:
        value = widened(term + first, count - first)
        for _ in range(squarings):
            value *= value
        sums += value
        for k in range(SHARES):
            parts[k] += value * widened(shares.samples + k * count + first, count - first)
    cdef double total = d_total(sums), factor = pow(total / count, 1.0 / (1 << squarings)) / total if total else 0
    for k in range(SHARES):
        out[k] = d_total(parts[k]) * factor


def blame(
    const float[:, :, ::1] terms, const unsigned char* squarings, const float[:, :, ::1] shares, double[:, ::1] out
):
    cdef Py_ssize_t k
    with nogil:
        for k in range(terms.shape[0]):
            divide_mean(&terms[k, 0, 0], squarings[k], first_of(shares), &out[k, 0])


def export(size_t exports):
    cdef Exports* steps = <Exports*>exports
    steps.block_features, steps.block_damage = find_features, find_damage
    steps.block_flicker, steps.blame = find_flicker, divide_mean
