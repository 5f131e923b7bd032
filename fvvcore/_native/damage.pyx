"""SVQ's features of blocks, the evidence that two pictures' features give, and its pooling."""

from libc.math cimport pow, powf

from .grids cimport (
    BLOCK, Grid, add, at, filter_row, first_of, free_rows, grid_of, layer, new_rows, pad, pitch_of, row_of,
    smooth, smooth_row, take_means,
)
from .simd cimport (
    LANES, VECTOR_BYTES, f_abs, f_clip, f_if_less, f_load_upto, f_max, f_min, f_splat, f_sqrt, f_store, f_store_upto,
    vfloat,
)

cdef enum:  # the features
    LUMA, FINE, DETAIL, COARSE, ACROSS, DOWN, CB, CR, BLACK, DARK, FEATURES
cdef enum:  # the terms
    CHANGE, SMEAR, ERROR, HOLE, CAST, MISMATCH
cdef enum:  # the shares
    HOLES, STRETCHING, EDGES, BLUR, NOISE, SHARES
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


def block_features(
    const float[:, ::1] luma, const float[:, ::1] band, const float[:, ::1] cb, const float[:, ::1] cr,
    float black, float dark, float[:, ::1] fine, float[:, :, ::1] out,
):
    cdef Grid picture = grid_of(luma), coarse = grid_of(band), detail = grid_of(fine), features = first_of(out)
    cdef Grid blue = grid_of(cb), red = grid_of(cr)
    cdef Py_ssize_t in_rows = (5 + FEATURES) * pitch_of(picture.width), k
    cdef float* memory = new_rows(in_rows, (BLOCK * BLOCK + FEATURES) * features.height * features.width)
    cdef Grid rough = Grid(memory + in_rows, features.height, features.width)
    cdef Grid blurred = Grid(layer(rough, FEATURES).samples, picture.height, picture.width)
    with nogil:
        measure_blocks(picture, coarse, black, dark, blurred, memory, detail, rough)
        for k in range(FEATURES):
            smooth(blue if k == CB else red if k == CR else layer(rough, k), memory, layer(features, k).samples)
    free_rows(memory)


cdef struct Blocks:  # a vector of them, in stacks of grids of `count` blocks
    Py_ssize_t first, count


cdef inline vfloat take(const float* stack, int k, Blocks b) noexcept nogil:
    return f_load_upto(stack + k * b.count + b.first, b.count - b.first, 4)


cdef inline void put(float* stack, int k, Blocks b, vfloat values) noexcept nogil:
    f_store_upto(stack + k * b.count + b.first, values, b.count - b.first)


cdef inline vfloat length(vfloat a, vfloat b, vfloat c) noexcept nogil:
    return f_sqrt(a * a + b * b + c * c)


cdef inline vfloat ramp(vfloat values, float none_at, float full_at) noexcept nogil:
    return f_clip((values - f_splat(none_at)) * f_splat(1 / (full_at - none_at)), f_splat(1))


cdef inline vfloat raised(vfloat values, float power) noexcept nogil:
    cdef float[VECTOR_BYTES] lanes
    cdef int k
    f_store(lanes, values)
    for k in range(LANES):
        lanes[k] = powf(lanes[k], power)
    return at(lanes)


cdef void weigh(
    const float* view_grids, const float* truth_grids, vfloat error, vfloat coarse_error, vfloat attention, Blocks b,
    float* terms, float* slopes, float* clues,
) noexcept nogil:
    """The twin names these numbers."""
    cdef vfloat[FEATURES] view, truth
    cdef int k
    for k in range(FEATURES):
        view[k], truth[k] = take(view_grids, k, b), take(truth_grids, k, b)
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
    for k in range(MISMATCH + 1):
        put(terms, k, b, take(terms, k, b) * (one - ignored * (one - holes)))


def block_damage(
    const float[:, :, ::1] view, const float[:, :, ::1] truth, const float[:, ::1] error,
    const float[:, ::1] coarse_error, const float[:, ::1] attention, const float[:, ::1] ignored,
    float[:, :, ::1] terms, float[:, :, ::1] shares, float[:, ::1] slope,
):
    cdef Py_ssize_t height = view.shape[1], width = view.shape[2], count = height * width, first, k
    cdef float* memory = new_rows(pitch_of(width), (2 * CLUES + 1) * count)
    cdef Grid clues = Grid(memory + pitch_of(width), height, width), spare = layer(clues, 2 * CLUES)
    cdef Blocks b
    with nogil:
        for first from 0 <= first < count by LANES:
            b = Blocks(first, count)
            weigh(
                &view[0, 0, 0], &truth[0, 0, 0], take(&error[0, 0], 0, b), take(&coarse_error[0, 0], 0, b),
                take(&attention[0, 0], 0, b), b, &terms[0, 0, 0], &slope[0, 0], clues.samples,
            )
        for k in range(CLUES):
            smooth(layer(clues, k), memory, layer(clues, CLUES + k).samples)
            smooth(layer(clues, CLUES + k), memory, spare.samples)
            smooth(spare, memory, layer(clues, CLUES + k).samples)
        for first from 0 <= first < count by LANES:
            b = Blocks(first, count)
            share_out(layer(clues, CLUES).samples, take(&ignored[0, 0], 0, b), b, &terms[0, 0, 0], &shares[0, 0, 0])
    free_rows(memory)


def block_flicker(
    const float[:, ::1] change, const float[:, :, ::1] now, const float[:, :, ::1] before, const float[:, ::1] slope,
    const float[:, ::1] miss, float[:, ::1] out,
):
    cdef Py_ssize_t count = out.shape[0] * out.shape[1], first
    cdef vfloat zero = f_splat(0), dx, dy, seen, missed
    cdef Blocks b
    with nogil:
        for first from 0 <= first < count by LANES:
            b = Blocks(first, count)
            dx = take(&now[0, 0, 0], 0, b) - take(&before[0, 0, 0], 0, b)
            dy = take(&now[0, 0, 0], 1, b) - take(&before[0, 0, 0], 1, b)
            seen = take(&change[0, 0], 0, b) + f_min(length(dx, dy, zero), f_splat(BLOCK)) * take(&slope[0, 0], 0, b)
            missed = take(&miss[0, 0], 0, b) / f_splat(16)
            put(&out[0, 0], 0, b, f_max(seen - f_splat(1), zero) / (f_splat(1) + missed * missed) / f_splat(32))


def blame(const float[:, ::1] terms, const Py_ssize_t[::1] squarings, const float[:, ::1] shares, double[:, ::1] out):
    """In double precision, where an eighth power neither overflows nor underflows."""
    cdef double[SHARES] parts
    cdef double total, value
    cdef Py_ssize_t i, k, term
    with nogil:
        for term in range(terms.shape[0]):
            total = 0
            for k in range(SHARES):
                parts[k] = 0
            for i in range(terms.shape[1]):
                value = terms[term, i]
                for _ in range(squarings[term]):
                    value *= value
                total += value
                for k in range(SHARES):
                    parts[k] += value * shares[k, i]
            value = pow(total / terms.shape[1], 1.0 / (1 << squarings[term])) / total if total else 0
            for k in range(SHARES):
                out[term, k] = parts[k] * value
