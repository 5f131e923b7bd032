"""Sketch tokens: the channels, the forest, and the divergence of two votes."""

from libc.math cimport exp
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from .grids cimport at, free_rows, new_rows, pitch_of
from .primitives.pairs cimport v_evens
from .primitives.samples cimport v_store_alternately
from .primitives.words cimport EIGHT, Split, count_of, exceeding, list_splits, store_split, v_bytes, vword, w_load
from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, f_abs, f_if_less, f_load, f_load_thirds, f_log2, f_max, f_min,
    f_select_less, f_shifted, f_splat, f_sqrt, f_store, f_total, prefetch, v_load, v_splat, v_store,
    v_store_upto, vector, vfloat,
)

cdef enum:
    CHANNELS = 14
    SCALES = 3
    WIDEST = 8  # the radius of the widest blur
    ROWS = 4  # made at a time, so that a filter down the columns loads each sample once for all four
    STRIP = 312  # columns of output at a time, so that the rings stay in the second-level cache
    PITCH = 368  # of their rows: a strip and its margins, in an odd number of cache lines
    BATCH = 3072  # points that go down one tree together: more would share nodes better, but not fit that cache
    GROUP = 5 - VECTOR_BYTES // 64 * 2  # vectors of votes added at a time: from AVX2 on, all of the shipped forest's

cdef enum:  # How far each stage reaches past the output on every side: the sum of the radii of the later ones.
    BOX = 4
    NORMALISED = BOX + 2
    GRADIENT = NORMALISED + 5
    BLURRED = GRADIENT + 1
    MARGIN = BLURRED + WIDEST

cdef enum:
    RING_ROWS = 3 * 24 + 6 * 6 + 3 * 16 + 4 * 9 + 2 + 11 * 8
    LEVEL_ROWS = ROWS + 2 * BOX + 1
    BYTE_ROW = PITCH // VECTOR_BYTES + 2


# Channels. Each stage keeps its latest rows in a ring. What a row's ends take from beyond it stays in the margin.

cdef struct Ring:
    float* samples
    unsigned int rows  # a multiple of ROWS, if a filter reads it


cdef struct Scale:
    vfloat taps[WIDEST + 1]
    Ring blurred[3]
    Ring magnitude, across, down


cdef struct Sums:  # down the columns of a box's height of levels
    vword evens[BYTE_ROW]  # word k is for column 2k
    vword pairs[BYTE_ROW]  # and for columns 2k and 2k + 1 together


cdef struct Channel:
    vector levels[LEVEL_ROWS][BYTE_ROW]  # a row starts BOX columns before the output
    Sums sums  # around the last row of output
    Ring source
    uint8_t* out


cdef struct Strip:
    float rings[RING_ROWS][PITCH]
    float work[ROWS + 1][PITCH]  # the last is only read, by vectors that end past the others
    uint8_t pixels[4 * PITCH]  # a row
    Sums sums[ROWS]  # of the channel at hand
    Channel channels[CHANNELS]
    Scale scales[SCALES]
    Ring luv[3]
    Py_ssize_t width  # with the margin
    Py_ssize_t height  # without it
    Py_ssize_t room  # the columns of output from its left edge on
    Py_ssize_t out_pitch, out_plane
    bint halved  # whether only even rows and columns are stored


cdef inline float* row(Ring ring, Py_ssize_t y) noexcept nogil:
    return ring.samples + <unsigned int>y % ring.rows * PITCH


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


cdef void to_luv(Strip* s, Py_ssize_t y) noexcept nogil:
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


cdef inline always_inlined filter_down(Strip* s, Ring source, Py_ssize_t top, int reach, const vfloat* taps,
                                       int radius) noexcept nogil:
    """Into the work rows, `radius` columns to the right, so that the taps of `filtered_across` start on a vector."""
    cdef const float* rows[2 * ROWS + 2 * WIDEST]
    cdef const float* group
    cdef vfloat totals[ROWS]
    cdef Py_ssize_t end = s.width - MARGIN + reach + radius, x
    cdef int centre = (reach - radius) % ROWS + radius, j, k
    for k from 0 <= k < centre + ROWS + radius by ROWS:  # ROWS adjacent rows then take one register
        group = row(source, top - centre + k)
        for j in range(ROWS):
            rows[k + j] = group + j * PITCH
    for x from first_column(reach + radius) <= x < end by LANES:
        for j in range(ROWS):
            totals[j] = taps[0] * at(rows[centre + j] + x)
            for k in range(1, radius + 1):
                totals[j] += taps[k] * (at(rows[centre + j - k] + x) + at(rows[centre + j + k] + x))
        for j in range(ROWS):
            f_store(&s.work[j][radius + x], totals[j])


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


cdef inline always_inlined blur(Strip* s, const Scale* scale, Py_ssize_t top, int radius) noexcept nogil:
    cdef vfloat taps[WIDEST + 1]
    cdef Py_ssize_t end = s.width - MARGIN + BLURRED, c, j, x
    cdef const float* work
    cdef float* out
    for j in range(radius + 1):
        taps[j] = scale.taps[j]
    for c in range(3):
        filter_down(s, s.luv[c], top, BLURRED, taps, radius)
        for j in range(ROWS):
            work, out = &s.work[j][0], row(scale.blurred[c], top + j)
            for x from first_column(BLURRED) <= x < end by LANES:
                f_store(out + x, filtered_across(work + x, taps, radius, 0))


cdef void find_gradients(Strip* s, const Scale* scale, Py_ssize_t y) noexcept nogil:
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


cdef void normalise(Strip* s, const Scale* scale, Py_ssize_t top, Channel* channel) noexcept nogil:
    cdef vfloat taps[6]
    cdef Py_ssize_t end = s.width - MARGIN + NORMALISED, j, x
    cdef const float* work
    cdef const float* magnitude
    cdef float* out
    set_triangle(taps, 5, 1)
    filter_down(s, scale.magnitude, top, NORMALISED, taps, 5)
    for j in range(ROWS):
        work, magnitude = &s.work[j][0], row(scale.magnitude, top + j)
        out = row(channel.source, top + j)
        for x from first_column(NORMALISED) <= x < end by LANES:
            f_store(out + x, at(magnitude + x) / filtered_across(work + x, taps, 5, 0.01))


cdef void orient(Strip* s, const Scale* scale, Py_ssize_t y, Channel* channels) noexcept nogil:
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


cdef void round_to_levels(Strip* s, Channel* channel, Py_ssize_t top, float gain) noexcept nogil:
    """Smooth a channel, and round it to bytes."""
    cdef vfloat taps[3]
    cdef vfloat smooth[4]
    cdef Py_ssize_t width = s.width - 2 * (MARGIN - BOX), j, k, x
    cdef const float* work
    cdef uint8_t* levels
    set_triangle(taps, 2, 1)
    filter_down(s, channel.source, top, BOX, taps, 2)
    set_triangle(taps, 2, gain)
    for j in range(ROWS):
        work, levels = &s.work[j][MARGIN - BOX], <uint8_t*>channel.levels[(top + j) % LEVEL_ROWS]
        for x from 0 <= x < width by VECTOR_BYTES:
            for k in range(4):
                smooth[k] = filtered_across(work + x + k * LANES, taps, 2, 0.5)
            v_store(levels + x, v_bytes(smooth))


cdef void sum_columns(Strip* s, Channel* channel, Py_ssize_t top) noexcept nogil:
    cdef const vector* entering[ROWS]
    cdef const vector* leaving[ROWS]
    cdef vword new, old, change, evens, pairs
    cdef Py_ssize_t j, k
    for j in range(ROWS):
        entering[j] = channel.levels[(top + j + BOX) % LEVEL_ROWS]
        leaving[j] = channel.levels[(top + j - BOX - 1) % LEVEL_ROWS]  # zeros at first
    for k in range((s.width - 2 * (MARGIN - BOX) + VECTOR_BYTES - 1) // VECTOR_BYTES):
        evens, pairs = channel.sums.evens[k], channel.sums.pairs[k]
        for j in range(ROWS):
            new, old = <vword>entering[j][k], <vword>leaving[j][k]
            change = (new & 255) - (old & 255)
            evens += change
            pairs += change + (new >> 8) - (old >> 8)
            s.sums[j].evens[k], s.sums[j].pairs[k] = evens, pairs
        channel.sums.evens[k], channel.sums.pairs[k] = evens, pairs


cdef inline vword box_means(const Sums* sums, Py_ssize_t x, bint odd) noexcept nogil:
    """At every other column from x on, or from x + 1."""
    cdef const uint16_t* evens = <const uint16_t*>sums.evens + x // 2
    cdef const uint16_t* pairs = <const uint16_t*>sums.pairs + x // 2
    cdef vword total = w_load(pairs) + w_load(pairs + 1) + w_load(pairs + 2) + w_load(pairs + 3) + 40  # which rounds
    return (total + (w_load(pairs + 4) - w_load(evens) if odd else w_load(evens + 4))) // 81


cdef void emit(Strip* s, Channel* channel, const Sums* sums, Py_ssize_t y) noexcept nogil:
    """Store a row of levels, and its box means. A vector may run on into the next strip, which is made later."""
    cdef:
        Py_ssize_t width = (s.width - 2 * MARGIN + s.halved) >> s.halved, room = s.room, ahead = ROWS * s.out_pitch, x
        const uint8_t* levels = <const uint8_t*>channel.levels[y % LEVEL_ROWS] + BOX
        uint8_t* out = channel.out + ((y - MARGIN) >> s.halved) * s.out_pitch
        uint8_t* out_means = out + CHANNELS * s.out_plane
        vector some, means
    for x from 0 <= x < width by VECTOR_BYTES:
        if s.halved:
            some = v_evens(v_load(levels + 2 * x), v_load(levels + 2 * x + VECTOR_BYTES), 1)
            means = v_evens(<vector>box_means(sums, 2 * x, False),
                            <vector>box_means(sums, 2 * x + VECTOR_BYTES, False), 1)
        else:
            some, means = v_load(levels + x), <vector>(box_means(sums, x, False) | box_means(sums, x, True) << 8)
        prefetch(out + ahead + x)
        prefetch(out_means + ahead + x)
        v_store_upto(out + x, some, room - x)
        v_store_upto(out_means + x, means, room - x)


cdef void finish(Strip* s, Py_ssize_t first, Py_ssize_t count, Py_ssize_t top) noexcept nogil:
    """Take some channels from floats to the output."""
    cdef Py_ssize_t rows = min(<Py_ssize_t>ROWS, MARGIN + s.height - top) if top >= MARGIN else 0, c, j
    if top + ROWS <= MARGIN - 2 * BOX:
        return
    for c in range(first, first + count):
        round_to_levels(s, &s.channels[c], top + BOX, 100 if c >= 3 else 255 if c else 255 * 2.7)
        sum_columns(s, &s.channels[c], top)
        for j from 0 <= j < rows by 1 + s.halved:
            emit(s, &s.channels[c], &s.sums[j], top + j)


cdef void advance(Strip* s, Py_ssize_t top) noexcept nogil:
    """Make the ROWS rows of output from `top` on, once LUV is MARGIN ahead. A stage starts when its rows are needed."""
    cdef Py_ssize_t j, k
    if top + ROWS <= MARGIN - 2 * BLURRED:
        return
    finish(s, 0, 3, top)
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
            finish(s, 3 + 5 * k, 5 if k < 2 else 1, top)


cdef inline Ring take(float** spare, int rows) noexcept nogil:
    spare[0] += rows * PITCH
    return Ring(spare[0] - rows * PITCH, rows)


cdef void lay_out(Strip* s) noexcept nogil:
    """A ring holds ROWS rows, and those behind them that a later stage reads. Together they are RING_ROWS."""
    cdef float* spare = s.rings[0]
    cdef Py_ssize_t c, k
    for c in range(3):
        s.luv[c] = take(&spare, 24)
    for k in range(SCALES):
        for c in range(3):
            s.scales[k].blurred[c] = take(&spare, 6) if k else s.luv[c]
        s.scales[k].magnitude = take(&spare, 16)
        s.scales[k].across = take(&spare, 9 if k < 2 else 1)  # the widest scale has no orientations
        s.scales[k].down = take(&spare, 9 if k < 2 else 1)
    for c in range(CHANNELS):
        s.channels[c].source = s.luv[c] if c < 3 else take(&spare, 8)


def token_channels(
    const uint8_t[:, :, ::1] picture, Py_ssize_t y0, Py_ssize_t x0, Py_ssize_t step, uint8_t[:, :, ::1] out
):
    """`out` has every row and column from y0 and x0 on, or with a `step` of 2 every other."""
    cdef Py_ssize_t height = (out.shape[1] - 1) * step + 1, width = (out.shape[2] - 1) * step + 1, c, left, top, y
    cdef Strip* s = <Strip*>new_rows(sizeof(Strip) // sizeof(float), 0)
    with nogil:
        s.height, s.out_pitch, s.out_plane, s.halved = height, out.shape[2], out.shape[1] * out.shape[2], step == 2
        lay_out(s)
        set_gaussian(s.scales[1].taps, 1.5, 5)
        set_gaussian(s.scales[2].taps, 5, WIDEST)
        for left from 0 <= left < width by STRIP:
            s.width, s.room = min(<Py_ssize_t>STRIP, width - left) + 2 * MARGIN, out.shape[2] - left // step
            for c in range(CHANNELS):
                memset(s.channels[c].levels, 0, sizeof(s.channels[c].levels))
                memset(&s.channels[c].sums, 0, sizeof(Sums))
                s.channels[c].out = &out[c, 0, left // step]
            for top from -MARGIN <= top < height + MARGIN by ROWS:
                for y in range(top + MARGIN, min(top + ROWS, height + MARGIN) + MARGIN):
                    copy_row(&picture[mirrored(y0 - MARGIN + y, picture.shape[0]), 0, 0], picture.shape[1],
                             x0 - MARGIN + left, s.width, s.pixels)
                    to_luv(s, y)
                advance(s, top)
    free_rows(<float*>s)


# The forest

cdef struct Trees:
    const int32_t* children
    const int8_t* samples
    const int16_t* thresholds
    const uint8_t* planes
    Py_ssize_t height, width, count


cdef struct Visit:  # of a node, by some of the batch's points
    const uint16_t* points
    int32_t count, node


cdef struct Level:  # of a tree
    Visit visits[BATCH + 1]
    uint16_t points[2][BATCH + EIGHT]  # at first children, and at second ones


cdef struct Batch:
    Split splits[256]
    uint32_t centres[BATCH]  # in a plane
    Level levels[2]


cdef inline const uint8_t* sample_of(const Trees* trees, Py_ssize_t node, int which) noexcept nogil:
    cdef const int8_t* sample = trees.samples + 6 * node + 3 * which
    return trees.planes + (sample[0] * trees.height + sample[1]) * trees.width + sample[2]


cdef void descend(const Trees* trees, int32_t root, Batch* batch, int32_t count, int32_t* leaves) noexcept nogil:
    """Find each point's leaf, level by level.

    A node is read once for all of its points, which it splits eight at a time without a branch. The last eight are
    filled up with whatever follows them, which is always some point's number, and is dropped afterwards.
    """
    cdef:
        Level* level = &batch.levels[0]
        Level* below = &batch.levels[1]
        Py_ssize_t visits = 1, later, highs, i, k
        const uint8_t* first
        const uint8_t* second
        uint16_t* low
        uint16_t* high
        Visit visit
        int child, threshold
        unsigned int above = 0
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
                    leaves[visit.points[i] * trees.count] = ~child
                continue
            first, second = sample_of(trees, visit.node, 0), sample_of(trees, visit.node, 1)
            threshold, highs = trees.thresholds[visit.node], 0
            for i from 0 <= i < visit.count by EIGHT:
                above = exceeding(first, second, batch.centres, visit.points + i, threshold)
                store_split(low + i - highs, high + highs, visit.points + i, &batch.splits[above])
                highs += count_of(above)
            highs -= count_of(above >> (visit.count - 1) % EIGHT + 1)
            below.visits[later] = Visit(low, visit.count - highs, child)
            later += highs < visit.count
            below.visits[later] = Visit(high, highs, child + 1)
            later += highs > 0
            low, high = low + visit.count - highs, high + highs
        level, below, visits = below, level, later


def forest_leaves(
    const int32_t[::1] roots, const int32_t[::1] children, const int8_t[:, ::1] samples, const int16_t[::1] thresholds,
    const uint8_t[:, :, ::1] planes, const Py_ssize_t[:, ::1] points, int32_t[:, ::1] out,
):
    cdef:
        Trees trees = Trees(&children[0], &samples[0, 0], &thresholds[0], &planes[0, 0, 0], planes.shape[1],
                            planes.shape[2], roots.shape[0])
        Batch* batch = <Batch*>new_rows(sizeof(Batch) // sizeof(float), 0)
        Py_ssize_t count, i, start, tree
    with nogil:
        list_splits(batch.splits)
        for start from 0 <= start < points.shape[0] by BATCH:
            count = min(<Py_ssize_t>BATCH, points.shape[0] - start)
            for i in range(count):
                batch.centres[i] = points[start + i, 1] * trees.width + points[start + i, 0]
            for tree in range(roots.shape[0]):
                descend(&trees, roots[tree], batch, count, &out[start, tree])
    free_rows(<float*>batch)


# Votes, and their divergence

cdef struct Ballots:
    const uint8_t* votes  # by leaf and class, with zeros up to whole vectors
    Py_ssize_t classes, pitch
    const int32_t* leaves  # by point and tree
    Py_ssize_t points, trees


cdef inline Ballots ballots_of(const uint8_t[:, ::1] votes, Py_ssize_t classes, const int32_t[:, ::1] leaves) noexcept:
    cdef const int32_t* first = &leaves[0, 0] if leaves.shape[0] else NULL
    return Ballots(&votes[0, 0], classes, votes.shape[1], first, leaves.shape[0], leaves.shape[1])


cdef void count_votes(const Ballots* b, Py_ssize_t point, uint16_t* counts) noexcept nogil:
    """Pairs of votes are added as words, and the sum of their high bytes is taken out of that afterwards.

    The last group of vectors may run on into the next leaves, and `counts` has room for that.
    """
    cdef vword whole[GROUP]
    cdef vword odds[GROUP]
    cdef vword pairs
    cdef const uint8_t* votes
    cdef Py_ssize_t k, start, tree
    for start from 0 <= start < b.classes by GROUP * VECTOR_BYTES:
        for k in range(GROUP):
            whole[k] = odds[k] = <vword>v_splat(0, 2)
        for tree in range(b.trees):
            votes = b.votes + b.leaves[point * b.trees + tree] * b.pitch + start
            for k in range(GROUP):
                pairs = w_load(votes + k * VECTOR_BYTES)
                whole[k] += pairs
                odds[k] += pairs >> 8
        for k in range(GROUP):
            v_store_alternately(<char*>(counts + start + k * VECTOR_BYTES), <vector>(whole[k] - (odds[k] << 8)),
                                <vector>odds[k], 2)


def add_votes(const uint8_t[:, ::1] votes, const int32_t[:, ::1] leaves, uint16_t[:, ::1] out):
    cdef Ballots ballots = ballots_of(votes, out.shape[1], leaves)
    cdef uint16_t* counts = <uint16_t*>new_rows(0, ballots.classes + GROUP * VECTOR_BYTES)
    cdef Py_ssize_t point
    with nogil:
        for point in range(ballots.points):
            count_votes(&ballots, point, counts)
            memcpy(&out[point, 0], counts, ballots.classes * sizeof(uint16_t))
    free_rows(<float*>counts)


cdef inline vfloat information(vfloat lean) noexcept nogil:
    """(1 + x) log2(1 + x) + (1 - x) log2(1 - x), for x from 0 to 1. The first term is a polynomial, to 1e-7."""
    cdef vfloat rest = f_max(f_splat(1) - lean, f_splat(1e-20)), square = lean * lean
    return rest * f_log2(rest) + lean * (f_splat(1.44270046) + lean * f_splat(0.721197675) + square * (
        f_splat(-0.239027194) + lean * f_splat(0.113632535) + square * (
            f_splat(-0.0548160064) + lean * f_splat(0.0199639553) + square * f_splat(-0.00365148774)
        )
    ))


cdef struct Counts:
    uint16_t* counts  # with zeros up to whole vectors
    double total


cdef float divergence(Counts first, Counts second, Py_ssize_t classes, float* work) noexcept nogil:
    cdef vfloat first_scale = f_splat(1 / max(first.total, 1)), second_scale = f_splat(1 / max(second.total, 1))
    cdef vfloat total = f_splat(0), tiny = f_splat(1e-20), p, q
    cdef float* leans = work + pitch_of(classes)
    cdef Py_ssize_t k
    for k from 0 <= k < classes by LANES:  # two short loops overlap their latencies better than one long one
        p = f_max(f_load(first.counts + k, sizeof(uint16_t)) * first_scale, tiny)
        q = f_max(f_load(second.counts + k, sizeof(uint16_t)) * second_scale, tiny)
        f_store(work + k, p + q)
        f_store(leans + k, f_abs(p - q) / (p + q))
    for k from 0 <= k < classes by LANES:
        total += at(work + k) * information(at(leans + k))
    return min(max(f_total(total) / 4, 0), 1)


cdef Counts padded_copy(const uint16_t* counts, Py_ssize_t classes, uint16_t* out) noexcept nogil:
    cdef Py_ssize_t total = 0, k
    for k in range(classes):
        out[k] = counts[k]
        total += counts[k]
    return Counts(out, total)


def jensen_shannon(const uint16_t[:, :] first, const uint16_t[:, :] second, float[::1] out):
    cdef Py_ssize_t classes = first.shape[1], pitch = pitch_of(classes), i
    cdef float* work = new_rows(3 * pitch, 0)
    cdef uint16_t* counts = <uint16_t*>(work + 2 * pitch)
    with nogil:
        for i in range(first.shape[0]):
            out[i] = divergence(padded_copy(&first[i, 0], classes, counts),
                                padded_copy(&second[i, 0], classes, counts + pitch), classes, work)
    free_rows(work)


cdef Counts counted(const Ballots* b, const Py_ssize_t* totals, Py_ssize_t point, uint16_t* out) noexcept nogil:
    cdef Py_ssize_t total = 0, tree
    for tree in range(b.trees):
        total += totals[b.leaves[point * b.trees + tree]]
    count_votes(b, point, out)
    return Counts(out, total)


def leaf_divergences(
    const uint8_t[:, ::1] votes, const Py_ssize_t[::1] totals, Py_ssize_t classes, const int32_t[:, ::1] first,
    const int32_t[:, ::1] second, float[::1] out,
):
    """`totals` has the sum of each leaf's votes."""
    cdef:
        Ballots one = ballots_of(votes, classes, first), other = ballots_of(votes, classes, second)
        Py_ssize_t pitch = pitch_of(classes + GROUP * VECTOR_BYTES), point
        float* work = new_rows(0, 3 * pitch)
        uint16_t* counts = <uint16_t*>(work + 2 * pitch)
    with nogil:
        for point in range(one.points):
            out[point] = divergence(counted(&one, &totals[0], point, counts),
                                    counted(&other, &totals[0], point, counts + pitch), classes, work)
    free_rows(work)
