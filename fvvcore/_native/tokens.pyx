"""Sketch tokens: the channels, the forest, and the divergence of two votes."""

from libc.math cimport exp
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from .grids cimport at, free_rows, new_rows, pitch_of
from .primitives.samples cimport v_words
from .primitives.words cimport (
    EIGHT, Selection, exceeding, list_selections, store_selected, v_bytes, w_add, w_divide, w_shift, w_subtract,
)
from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, f_abs, f_if_less, f_load_thirds, f_load_upto, f_log2, f_max, f_min,
    f_select_less, f_shifted, f_splat, f_sqrt, f_store, f_total, prefetch, v_load, v_splat, v_store,
    v_store_upto, vector, vfloat,
)

cdef enum:
    CHANNELS = 14
    SCALES = 3
    WIDEST = 8  # the radius of the widest blur
    ROWS = 4  # made at a time, so that a filter down the columns loads each sample once for all four
    STRIP = 288  # the most columns of output at a time, so that the rings stay in the second-level cache
    BATCH = 4096  # points that go down one tree together
    WORDS = VECTOR_BYTES // 2
    GROUP = 3  # vectors of votes that are added at a time

cdef enum:  # How far each stage reaches past the output on every side: the sum of the radii of the later ones.
    BOX = 4
    NORMALISED = BOX + 2
    GRADIENT = NORMALISED + 5
    BLURRED = GRADIENT + 1
    MARGIN = BLURRED + WIDEST


# Channels. Each stage keeps its latest rows in a ring. What a row's ends take from beyond it stays in the margin.

cdef struct Ring:
    float* samples
    Py_ssize_t pitch
    unsigned int rows


cdef struct Scale:
    vfloat taps[WIDEST + 1]
    Ring blurred[3]
    Ring magnitude, across, down


cdef struct Channel:
    Ring source, levels, sums  # floats, bytes and words
    uint8_t* out


cdef struct Strip:
    Py_ssize_t width  # with the margin
    Py_ssize_t out_height, out_pitch
    uint8_t* pixels  # a row
    Ring luv[3]
    Ring work
    Scale scales[SCALES]
    Channel channels[CHANNELS]


cdef inline float* row(Ring ring, Py_ssize_t y) noexcept nogil:
    return ring.samples + <unsigned int>y % ring.rows * ring.pitch


cdef inline Py_ssize_t first_column(int reach) noexcept nogil:
    return (MARGIN - reach) // LANES * LANES


cdef inline vfloat cube_root(vfloat y) noexcept nogil:
    """From 0.008 to 1, by two of Newton's steps."""
    cdef vfloat root = f_splat(0.125) + f_splat(0.93) * f_sqrt(y)
    root = (root + root + y / (root * root)) * f_splat(1.0 / 3)
    return (root + root + y / (root * root)) * f_splat(1.0 / 3)


cdef inline Py_ssize_t mirrored(Py_ssize_t k, Py_ssize_t length) noexcept nogil:
    """The mirror stands on the edge, so that the last sample comes twice."""
    k = max(k, ~k)
    if k >= 2 * length:
        k %= 2 * length
    return min(k, 2 * length - 1 - k)


cdef void copy_row(const uint8_t* pixels, Py_ssize_t width, Py_ssize_t left, Py_ssize_t count,
                   uint8_t* out) noexcept nogil:
    cdef Py_ssize_t x = 0, inside
    while x < count:
        if 0 <= left + x < width:
            inside = min(count - x, width - left - x)
            memcpy(out + 3 * x, pixels + 3 * (left + x), 3 * inside)
            x += inside
        else:
            memcpy(out + 3 * x, pixels + 3 * mirrored(left + x, width), 3)
            x += 1


cdef void to_luv(const Strip* s, Py_ssize_t y) noexcept nogil:
    cdef vfloat red, green, blue, cie_x, cie_y, cie_z, lightness, scale
    cdef const uint8_t* rgb = s.pixels
    cdef float* luv[3]
    cdef Py_ssize_t c, x
    for c in range(3):
        luv[c] = row(s.luv[c], y)
    for x from 0 <= x < s.width by LANES:
        red, green, blue = f_load_thirds(rgb + 3 * x), f_load_thirds(rgb + 3 * x + 1), f_load_thirds(rgb + 3 * x + 2)
        cie_x = f_splat(0.430574 / 255) * red + f_splat(0.341550 / 255) * green + f_splat(0.178325 / 255) * blue
        cie_y = f_splat(0.222015 / 255) * red + f_splat(0.706655 / 255) * green + f_splat(0.071330 / 255) * blue
        cie_z = f_splat(0.020183 / 255) * red + f_splat(0.129553 / 255) * green + f_splat(0.939180 / 255) * blue
        lightness = f_select_less(cie_y, f_splat(216.0 / 24389), f_splat(24389.0 / 27 / 270) * cie_y,
                                  f_splat(116.0 / 270) * cube_root(cie_y) - f_splat(16.0 / 270))
        scale = f_splat(13) / (cie_x + f_splat(15) * cie_y + f_splat(3) * cie_z + f_splat(1e-9))
        f_store(luv[0] + x, lightness)
        f_store(luv[1] + x, lightness * (f_splat(4) * cie_x * scale - f_splat(13 * 0.197833)) + f_splat(88.0 / 270))
        f_store(luv[2] + x, lightness * (f_splat(9) * cie_y * scale - f_splat(13 * 0.468331)) + f_splat(134.0 / 270))


cdef inline always_inlined filter_down(const Strip* s, Ring source, Py_ssize_t top, int reach, const vfloat* taps,
                                       int radius) noexcept nogil:
    """Into the work rows, `radius` columns to the right, so that the taps of `filtered_across` start on a vector."""
    cdef const float* rows[ROWS + 2 * WIDEST]
    cdef vfloat totals[ROWS]
    cdef float* out = s.work.samples + radius
    cdef Py_ssize_t pitch = s.work.pitch, end = s.width - MARGIN + reach + radius, x
    cdef unsigned int place = <unsigned int>(top - radius) % source.rows
    cdef int j, k
    for k in range(ROWS + 2 * radius):
        rows[k] = source.samples + place * source.pitch
        place = place + 1 if place + 1 < source.rows else 0
    for x from first_column(reach + radius) <= x < end by LANES:
        for j in range(ROWS):
            totals[j] = taps[0] * at(rows[j + radius] + x)
            for k in range(1, radius + 1):
                totals[j] += taps[k] * (at(rows[j + radius - k] + x) + at(rows[j + radius + k] + x))
        for j in range(ROWS):
            f_store(out + j * pitch + x, totals[j])


cdef inline vfloat filtered_across(const float* start, const vfloat* taps, int radius, float bias) noexcept nogil:
    cdef vfloat total = taps[0] * f_shifted(<const vfloat*>start, radius) + f_splat(bias)
    cdef int k
    for k in range(1, radius + 1):
        total += taps[k] * (f_shifted(<const vfloat*>start, radius - k) + f_shifted(<const vfloat*>start, radius + k))
    return total


cdef inline always_inlined set_triangle(vfloat* taps, int radius, float gain) noexcept nogil:
    cdef int k
    for k in range(radius + 1):
        taps[k] = f_splat(gain * (radius + 1.0 - k) / ((radius + 1) * (radius + 1)))


cdef void set_gaussian(vfloat* taps, double sigma, int radius) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(-radius, radius + 1):
        total += exp(-k * k / (2 * sigma * sigma))
    for k in range(radius + 1):
        taps[k] = f_splat(exp(-k * k / (2 * sigma * sigma)) / total)


cdef inline always_inlined blur(const Strip* s, const Scale* scale, Py_ssize_t top, int radius) noexcept nogil:
    cdef vfloat taps[WIDEST + 1]
    cdef Py_ssize_t end = s.width - MARGIN + BLURRED, c, j, x
    cdef const float* work
    cdef float* out
    for j in range(radius + 1):
        taps[j] = scale.taps[j]
    for c in range(3):
        filter_down(s, s.luv[c], top, BLURRED, taps, radius)
        for j in range(ROWS):
            work, out = s.work.samples + j * s.work.pitch, row(scale.blurred[c], top + j)
            for x from first_column(BLURRED) <= x < end by LANES:
                f_store(out + x, filtered_across(work + x, taps, radius, 0))


cdef void find_gradients(const Strip* s, const Scale* scale, Py_ssize_t y) noexcept nogil:
    """Those of the colour plane in which they are steepest."""
    cdef const float* rows[3][3]
    cdef float* magnitude = row(scale.magnitude, y)
    cdef float* across = row(scale.across, y)
    cdef float* down = row(scale.down, y)
    cdef vfloat best, best_x, best_y, dx, dy, square
    cdef Py_ssize_t end = s.width - MARGIN + GRADIENT, c, k, x
    for c in range(3):
        for k in range(3):
            rows[c][k] = row(scale.blurred[c], y + k - 1)
    for x from first_column(GRADIENT) <= x < end by LANES:
        for c in range(3):
            dx, dy = at(rows[c][1] + x + 1) - at(rows[c][1] + x - 1), at(rows[c][2] + x) - at(rows[c][0] + x)
            square = dx * dx + dy * dy
            if c == 0:
                best, best_x, best_y = square, dx, dy
            else:
                best_x, best_y = f_select_less(best, square, dx, best_x), f_select_less(best, square, dy, best_y)
                best = f_max(best, square)
        f_store(magnitude + x, f_sqrt(best) * f_splat(0.5))
        f_store(across + x, best_x)
        f_store(down + x, best_y)


cdef void normalise(const Strip* s, const Scale* scale, Py_ssize_t top, const Channel* channel) noexcept nogil:
    cdef vfloat taps[6]
    cdef Py_ssize_t end = s.width - MARGIN + NORMALISED, j, x
    cdef const float* work
    cdef const float* magnitude
    cdef float* out
    set_triangle(taps, 5, 1)
    filter_down(s, scale.magnitude, top, NORMALISED, taps, 5)
    for j in range(ROWS):
        work, magnitude = s.work.samples + j * s.work.pitch, row(scale.magnitude, top + j)
        out = row(channel.source, top + j)
        for x from first_column(NORMALISED) <= x < end by LANES:
            f_store(out + x, at(magnitude + x) / filtered_across(work + x, taps, 5, 0.01))


cdef void orient(const Strip* s, const Scale* scale, Py_ssize_t y, const Channel* channels) noexcept nogil:
    """Share the magnitude in the first of five channels between an axis and a diagonal."""
    cdef const float* across = row(scale.across, y)
    cdef const float* down = row(scale.down, y)
    cdef float* rows[5]
    cdef vfloat dx, dy, slope, u, diagonal, axis, upright, falling
    cdef Py_ssize_t end = s.width - MARGIN + NORMALISED, k, x
    for k in range(5):
        rows[k] = row(channels[k].source, y)
    for x from first_column(NORMALISED) <= x < end by LANES:
        dx, dy = at(across + x), at(down + x)
        slope = f_min(f_abs(dx), f_abs(dy)) / f_max(f_max(f_abs(dx), f_abs(dy)), f_splat(1e-12))
        u = slope * slope
        diagonal = at(rows[0] + x) * slope * (f_splat(1.273069) + u * (f_splat(-0.420550) + u * (  # atan / 45 degrees
            f_splat(0.229363) + u * (f_splat(-0.108395) + u * f_splat(0.026528))
        )))
        axis = at(rows[0] + x) - diagonal
        upright, falling = f_if_less(f_abs(dx), f_abs(dy), axis), f_if_less(dx * dy, f_splat(0), diagonal)
        f_store(rows[1] + x, axis - upright)
        f_store(rows[2] + x, diagonal - falling)
        f_store(rows[3] + x, upright)
        f_store(rows[4] + x, falling)


cdef void round_to_levels(const Strip* s, const Channel* channel, Py_ssize_t top, float gain) noexcept nogil:
    """Smooth a channel, and round it to bytes. A row of those starts BOX columns before the output."""
    cdef vfloat taps[3]
    cdef vfloat smooth[4]
    cdef Py_ssize_t width = s.width - 2 * (MARGIN - BOX), j, k, x
    cdef const float* work
    cdef uint8_t* levels
    set_triangle(taps, 2, 1)
    filter_down(s, channel.source, top, BOX, taps, 2)
    set_triangle(taps, 2, gain)
    for j in range(ROWS):
        work, levels = s.work.samples + j * s.work.pitch + MARGIN - BOX, <uint8_t*>row(channel.levels, top + j)
        for x from 0 <= x < width by VECTOR_BYTES:
            for k in range(4):
                smooth[k] = filtered_across(work + x + k * LANES, taps, 2, 0.5)
            v_store(levels + x, v_bytes(smooth))


cdef void emit(const Strip* s, const Channel* channel, Py_ssize_t y) noexcept nogil:
    """Move the sums down the columns on to those around row y, and store that row and its box means.

    Word k of the sums is for column 2k in one row, and for columns 2k and 2k + 1 together in the other.
    """
    cdef:
        Py_ssize_t width = s.width - 2 * MARGIN, ahead = ROWS * s.out_pitch, x
        const uint8_t* entering = <uint8_t*>row(channel.levels, y + BOX)
        const uint8_t* leaving = <uint8_t*>row(channel.levels, y - BOX - 1)  # zeros at first
        const uint8_t* levels = <uint8_t*>row(channel.levels, y) + BOX
        uint8_t* evens = <uint8_t*>channel.sums.samples
        uint8_t* pairs = <uint8_t*>(channel.sums.samples + channel.sums.pitch)
        uint8_t* out
        uint8_t* means
        vector new, old, change, shared, even, odd
    for x from 0 <= x < width + 2 * BOX by VECTOR_BYTES:
        new, old = v_load(entering + x), v_load(leaving + x)
        change = w_subtract(v_words(new, False), v_words(old, False))
        v_store(evens + x, w_add(v_load(evens + x), change))
        v_store(pairs + x, w_add(w_add(v_load(pairs + x), change), w_subtract(v_words(new, True), v_words(old, True))))
    if not 0 <= y - MARGIN < s.out_height:
        return
    out = channel.out + (y - MARGIN) * s.out_pitch
    means = out + CHANNELS * s.out_height * s.out_pitch
    for x from 0 <= x < width by VECTOR_BYTES:
        prefetch(out + ahead + x)
        prefetch(means + ahead + x)
        shared = v_splat(81 // 2, 2) + v_load(pairs + x) + v_load(pairs + x + 2) + v_load(pairs + x + 4)
        shared += v_load(pairs + x + 6)
        even, odd = w_add(shared, v_load(evens + x + 8)), w_add(shared, v_load(pairs + x + 8))
        odd = w_subtract(odd, v_load(evens + x))
        v_store_upto(out + x, v_load(levels + x), width - x)
        v_store_upto(means + x, w_divide(even, 81) | w_divide(odd, 81) << 8, width - x)


cdef void advance(const Strip* s, Py_ssize_t top) noexcept nogil:
    """Make the ROWS rows of output from `top` on, once LUV is MARGIN ahead. A stage starts when its rows are needed."""
    cdef Py_ssize_t c, j, k
    if top + ROWS <= MARGIN - 2 * BLURRED:
        return
    for k in range(SCALES):
        if k == 1:
            blur(s, &s.scales[k], top + BLURRED, 5)
        elif k == 2:
            blur(s, &s.scales[k], top + BLURRED, WIDEST)
        for j in range(ROWS):
            find_gradients(s, &s.scales[k], top + GRADIENT + j)
        if top + ROWS > MARGIN - 2 * NORMALISED:
            normalise(s, &s.scales[k], top + NORMALISED, &s.channels[3 + 5 * k])
            for j in range(ROWS if k < 2 else 0):
                orient(s, &s.scales[k], top + NORMALISED + j, &s.channels[3 + 5 * k])
    if top + ROWS > MARGIN - 2 * BOX:
        for c in range(CHANNELS):
            round_to_levels(s, &s.channels[c], top + BOX, 100 if c >= 3 else 255 if c else 255 * 2.7)
            for j in range(ROWS):
                emit(s, &s.channels[c], top + j)


cdef inline Ring take(float* memory, Py_ssize_t* used, Py_ssize_t floats, int rows) noexcept nogil:
    cdef float* samples = memory + used[0] if memory else memory
    cdef Ring ring = Ring(samples, pitch_of(floats), rows)
    used[0] += rows * ring.pitch
    return ring


cdef Py_ssize_t lay_out(Strip* s, float* memory) noexcept nogil:
    """Give each ring its place, and count the floats that they take."""
    cdef Py_ssize_t used = 0, width = s.width, c, k
    s.pixels = <uint8_t*>take(memory, &used, width, 1).samples
    for c in range(3):
        s.luv[c] = take(memory, &used, width, ROWS + MARGIN - 2)
    for k in range(SCALES):
        for c in range(3):
            s.scales[k].blurred[c] = take(memory, &used, width, ROWS + 2) if k else s.luv[c]
        s.scales[k].magnitude = take(memory, &used, width, ROWS + 10)
        s.scales[k].across = take(memory, &used, width, ROWS + 5 if k < 2 else 1)
        s.scales[k].down = take(memory, &used, width, ROWS + 5 if k < 2 else 1)
    s.work = take(memory, &used, width + VECTOR_BYTES, ROWS)
    for c in range(CHANNELS):
        s.channels[c].source = s.luv[c] if c < 3 else take(memory, &used, width, ROWS + 4)
        s.channels[c].levels = take(memory, &used, width // 4, ROWS + 2 * BOX + 1)
        s.channels[c].sums = take(memory, &used, width // 4, 2)
    return used


def token_channels(const uint8_t[:, :, ::1] picture, Py_ssize_t y0, Py_ssize_t x0, uint8_t[:, :, ::1] out):
    """`out` starts at row y0 and column x0 of the picture."""
    cdef Py_ssize_t height = out.shape[1] + 2 * MARGIN, width = out.shape[2], strips = (width + STRIP - 1) // STRIP
    cdef Py_ssize_t columns = (width + strips - 1) // strips, c, left, top, y
    cdef Strip s
    s.width, s.out_height, s.out_pitch = columns + 2 * MARGIN, out.shape[1], width
    cdef float* memory = new_rows(0, lay_out(&s, NULL))
    with nogil:
        set_gaussian(s.scales[1].taps, 1.5, 5)
        set_gaussian(s.scales[2].taps, 5, WIDEST)
        for left from 0 <= left < width by columns:
            s.width = min(columns, width - left) + 2 * MARGIN
            memset(memory, 0, lay_out(&s, memory) * sizeof(float))
            for c in range(CHANNELS):
                s.channels[c].out = &out[c, 0, left]
            for top from -MARGIN <= top < height - MARGIN by ROWS:
                for y in range(top + MARGIN, min(top + MARGIN + ROWS, height)):
                    copy_row(&picture[mirrored(y0 - MARGIN + y, picture.shape[0]), 0, 0], picture.shape[1],
                             x0 - MARGIN + left, s.width, s.pixels)
                    to_luv(&s, y)
                advance(&s, top)
    free_rows(memory)


# The forest

cdef struct Trees:
    const int32_t* children
    const int8_t* samples
    const int16_t* thresholds
    const uint8_t* planes
    Py_ssize_t height, width


cdef struct Visit:  # of a node, by some of the batch's points
    const uint16_t* points
    int32_t count, node


cdef struct Level:  # of a tree
    Visit visits[BATCH + 1]
    uint16_t points[2][BATCH + EIGHT]  # at first children, and at second ones


cdef struct Batch:
    Selection selections[256]
    uint32_t centres[BATCH]  # in a plane
    int32_t leaves[BATCH]
    Level levels[2]


cdef inline const uint8_t* sample_of(const Trees* trees, Py_ssize_t node, int which) noexcept nogil:
    cdef const int8_t* sample = trees.samples + 6 * node + 3 * which
    return trees.planes + (sample[0] * trees.height + sample[1]) * trees.width + sample[2]


cdef void descend(const Trees* trees, int32_t root, Batch* batch, int32_t count) noexcept nogil:
    """Find each point's leaf, level by level.

    A node is read once for all of its points, which it splits eight at a time without a branch. The last eight are
    filled up with whatever follows them, and that is always some point's number.
    """
    cdef:
        Level* level = &batch.levels[0]
        Level* below = &batch.levels[1]
        Py_ssize_t visits = 1, later, i, k
        const uint8_t* first
        const uint8_t* second
        uint16_t* low
        uint16_t* high
        uint16_t* starts[2]
        Visit visit
        int child, threshold
        unsigned int present, above
    for i in range(count):
        level.points[0][i] = i
    level.visits[0] = Visit(&level.points[0][0], count, root)
    while visits:
        low, high, later = below.points[0], below.points[1], 0
        for k in range(visits):
            visit = level.visits[k]
            child = trees.children[visit.node]
            if child < 0:
                for i in range(visit.count):
                    batch.leaves[visit.points[i]] = ~child
                continue
            first, second = sample_of(trees, visit.node, 0), sample_of(trees, visit.node, 1)
            threshold, starts[0], starts[1] = trees.thresholds[visit.node], low, high
            for i from 0 <= i < visit.count by EIGHT:
                present = 255 >> max(i + EIGHT - visit.count, 0)
                above = exceeding(first, second, batch.centres, visit.points + i, threshold) & present
                low = store_selected(low, visit.points + i, &batch.selections[above ^ present])
                high = store_selected(high, visit.points + i, &batch.selections[above])
            below.visits[later] = Visit(starts[0], low - starts[0], child)
            later += low > starts[0]
            below.visits[later] = Visit(starts[1], high - starts[1], child + 1)
            later += high > starts[1]
        level, below, visits = below, level, later


def forest_leaves(
    const int32_t[::1] roots, const int32_t[::1] children, const int8_t[:, ::1] samples, const int16_t[::1] thresholds,
    const uint8_t[:, :, ::1] planes, const Py_ssize_t[:, ::1] points, int32_t[:, ::1] out,
):
    cdef:
        Trees trees = Trees(&children[0], &samples[0, 0], &thresholds[0], &planes[0, 0, 0], planes.shape[1],
                            planes.shape[2])
        Batch* batch = <Batch*>new_rows(sizeof(Batch) // sizeof(float), 0)
        Py_ssize_t count, i, start, tree
    with nogil:
        list_selections(batch.selections)
        for start from 0 <= start < points.shape[0] by BATCH:
            count = min(<Py_ssize_t>BATCH, points.shape[0] - start)
            for i in range(count):
                batch.centres[i] = points[start + i, 1] * trees.width + points[start + i, 0]
            for tree in range(roots.shape[0]):
                descend(&trees, roots[tree], batch, count)
                for i in range(count):
                    out[start + i, tree] = batch.leaves[i]
    free_rows(<float*>batch)


# Votes, and their divergence

cdef struct Ballots:
    const uint16_t* votes  # of each leaf: the first half of the classes in the low bytes, and the rest in the high
    Py_ssize_t half
    const int32_t* leaves  # by point and tree
    Py_ssize_t points, trees


cdef inline Ballots ballots_of(const uint16_t[:, ::1] votes, const int32_t[:, ::1] leaves) noexcept:
    cdef const int32_t* first = &leaves[0, 0] if leaves.shape[0] else NULL
    return Ballots(&votes[0, 0], votes.shape[1], first, leaves.shape[0], leaves.shape[1])


cdef void count_votes(const Ballots* b, Py_ssize_t point, uint16_t* counts) noexcept nogil:
    """The words are added whole, and the sum of their high bytes is taken out of that afterwards."""
    cdef vector whole[GROUP]
    cdef vector high[GROUP]
    cdef vector pairs
    cdef const uint16_t* votes
    cdef Py_ssize_t half = b.half, k, start, tree
    for start from 0 <= start < half by GROUP * WORDS:
        for k in range(GROUP):
            whole[k] = high[k] = v_splat(0, 2)
        for tree in range(b.trees):
            votes = b.votes + b.leaves[point * b.trees + tree] * half + start
            for k in range(GROUP):
                pairs = v_load(votes + k * WORDS)
                whole[k], high[k] = w_add(whole[k], pairs), w_add(high[k], v_words(pairs, True))
        for k in range(GROUP):
            v_store(counts + start + k * WORDS, w_subtract(whole[k], w_shift(high[k], 8)))
            v_store(counts + half + start + k * WORDS, high[k])


def add_votes(const uint16_t[:, ::1] votes, const int32_t[:, ::1] leaves, uint16_t[:, ::1] out):
    cdef Ballots ballots = ballots_of(votes, leaves)
    cdef Py_ssize_t point
    with nogil:
        for point in range(ballots.points):
            count_votes(&ballots, point, &out[point, 0])


cdef inline vfloat widened(const uint16_t* counts, Py_ssize_t classes, float* out) noexcept nogil:
    """Copy counts as floats, and give the factor that makes them sum to 1."""
    cdef vfloat total = f_splat(0), some
    cdef Py_ssize_t k
    for k from 0 <= k < classes by LANES:
        some = f_load_upto(counts + k, classes - k, sizeof(uint16_t))
        f_store(out + k, some)
        total += some
    return f_splat(1 / max(f_total(total), 1))


cdef inline vfloat information(vfloat lean) noexcept nogil:
    """(1 + x) log2(1 + x) + (1 - x) log2(1 - x), for x from 0 to 1. The first term is a polynomial, to 1e-7."""
    cdef vfloat rest = f_max(f_splat(1) - lean, f_splat(1e-20)), square = lean * lean
    return rest * f_log2(rest) + lean * (f_splat(1.44270046) + lean * f_splat(0.721197675) + square * (
        f_splat(-0.239027194) + lean * f_splat(0.113632535) + square * (
            f_splat(-0.0548160064) + lean * f_splat(0.0199639553) + square * f_splat(-0.00365148774)
        )
    ))


cdef float divergence(const uint16_t* first, const uint16_t* second, Py_ssize_t classes, float* work) noexcept nogil:
    cdef float* other = work + pitch_of(classes)
    cdef vfloat first_scale = widened(first, classes, work), second_scale = widened(second, classes, other)
    cdef vfloat total = f_splat(0), tiny = f_splat(1e-20), p, q
    cdef Py_ssize_t k
    for k from 0 <= k < classes by LANES:  # two short loops overlap their latencies better than one long one
        p, q = f_max(at(work + k) * first_scale, tiny), f_max(at(other + k) * second_scale, tiny)
        f_store(work + k, p + q)
        f_store(other + k, f_abs(p - q) / (p + q))
    for k from 0 <= k < classes by LANES:
        total += at(work + k) * information(at(other + k))
    return min(max(f_total(total) / 4, 0), 1)


def jensen_shannon(const uint16_t[:, :] first, const uint16_t[:, :] second, float[::1] out):
    cdef Py_ssize_t classes = first.shape[1], i
    cdef float* work = new_rows(0, 2 * pitch_of(classes))
    with nogil:
        for i in range(first.shape[0]):
            out[i] = divergence(&first[i, 0], &second[i, 0], classes, work)
    free_rows(work)


def leaf_divergences(
    const uint16_t[:, ::1] votes, Py_ssize_t classes, const int32_t[:, ::1] first, const int32_t[:, ::1] second,
    float[::1] out,
):
    cdef:
        Ballots one = ballots_of(votes, first), other = ballots_of(votes, second)
        Py_ssize_t padded = 2 * one.half, point
        float* work = new_rows(0, 3 * pitch_of(padded))
        uint16_t* counts = <uint16_t*>(work + 2 * pitch_of(padded))
    classes = (classes + LANES - 1) // LANES * LANES
    with nogil:
        for point in range(one.points):
            count_votes(&one, point, counts)
            count_votes(&other, point, counts + padded)
            out[point] = divergence(counts, counts + padded, classes, work)
    free_rows(work)
