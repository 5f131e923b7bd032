"""Sketch tokens: the channels, the forest, and the divergence of two votes."""

import numpy as np

from libc.math cimport exp
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, f_abs, f_if_less, f_load, f_load_thirds, f_load_upto, f_log2, f_max, f_min,
    f_select_less, f_splat, f_sqrt, f_store, f_total, to_fixed, v_load, v_splat, v_store, vector, vfloat, whole_parts,
)

cdef enum:
    CHANNELS = 14
    MARGIN = 20  # the radii of the widest blur, the gradient, its normalisation, the smoothing and the box
    BOX = 4  # a radius
    WIDEST = 8  # and that of the widest blur
    PLANES = 11  # of floats: LUV, its blur, a magnitude and four orientations
    BATCH = 512  # points that go down one tree together
    STEPS = 4  # between two looks at which have arrived


# Channels. A row's end runs on into the next row, and what that spoils lies in the margin.

cdef struct Tile:
    Py_ssize_t height, width, pitch  # with the margin
    float* row  # for work, as the next two
    uint8_t* levels  # a plane
    uint16_t* sums  # a row
    uint8_t* out


cdef inline vfloat at(const float* samples, Py_ssize_t k) noexcept nogil:
    return f_load(samples + k, sizeof(float))


cdef inline vfloat cube_root(vfloat y) noexcept nogil:
    """From 0.008 to 1, by two of Newton's steps."""
    cdef vfloat root = f_splat(0.125) + f_splat(0.93) * f_sqrt(y)
    root = (root + root + y / (root * root)) * f_splat(1.0 / 3)
    return (root + root + y / (root * root)) * f_splat(1.0 / 3)


cdef void to_luv(const Tile* t, const uint8_t* picture, float* luv) noexcept nogil:
    cdef Py_ssize_t plane = t.height * t.pitch, k, x, y
    cdef vfloat red, green, blue, cie_x, cie_y, cie_z, lightness, scale
    cdef uint8_t* row = <uint8_t*>t.row  # which may be read past its end
    for y in range(t.height):
        memcpy(row, picture + 3 * y * t.width, 3 * t.width)
        for x from 0 <= x < t.width by LANES:
            red, green = f_load_thirds(row + 3 * x), f_load_thirds(row + 3 * x + 1)
            blue, k = f_load_thirds(row + 3 * x + 2), y * t.pitch + x
            cie_x = f_splat(0.430574 / 255) * red + f_splat(0.341550 / 255) * green + f_splat(0.178325 / 255) * blue
            cie_y = f_splat(0.222015 / 255) * red + f_splat(0.706655 / 255) * green + f_splat(0.071330 / 255) * blue
            cie_z = f_splat(0.020183 / 255) * red + f_splat(0.129553 / 255) * green + f_splat(0.939180 / 255) * blue
            lightness = f_select_less(cie_y, f_splat(216.0 / 24389), f_splat(24389.0 / 27 / 270) * cie_y,
                                      f_splat(116.0 / 270) * cube_root(cie_y) - f_splat(16.0 / 270))
            scale = f_splat(13) / (cie_x + f_splat(15) * cie_y + f_splat(3) * cie_z + f_splat(1e-9))
            f_store(luv + k, lightness)
            f_store(luv + plane + k,
                    lightness * (f_splat(4) * cie_x * scale - f_splat(13 * 0.197833)) + f_splat(88.0 / 270))
            f_store(luv + 2 * plane + k,
                    lightness * (f_splat(9) * cie_y * scale - f_splat(13 * 0.468331)) + f_splat(134.0 / 270))


cdef inline vfloat filtered(const float* centre, Py_ssize_t step, const vfloat* taps, int radius) noexcept nogil:
    cdef vfloat total = taps[0] * at(centre, 0)
    cdef int k
    for k in range(1, radius + 1):
        total += taps[k] * (at(centre, -k * step) + at(centre, k * step))
    return total


cdef inline always_inlined filter_row(const Tile* t, const float* source, const vfloat* taps, int radius,
                                      float* out) noexcept nogil:
    cdef Py_ssize_t width = t.width, pitch = t.pitch, x
    cdef float* row = t.row
    for x from 0 <= x < width by LANES:
        f_store(row + x, filtered(source + x, pitch, taps, radius))
    for x from 0 <= x < width by LANES:
        f_store(out + x, filtered(row + x, 1, taps, radius))


cdef inline always_inlined set_triangle(vfloat* taps, int radius) noexcept nogil:
    cdef int k
    for k in range(radius + 1):
        taps[k] = f_splat((radius + 1.0 - k) / ((radius + 1) * (radius + 1)))


cdef inline always_inlined blur(const Tile* t, const float* luv, double sigma, int radius, float* out) noexcept nogil:
    cdef vfloat taps[WIDEST + 1]
    cdef double total = 0
    cdef Py_ssize_t k, y
    for k in range(-radius, radius + 1):
        total += exp(-k * k / (2 * sigma * sigma))
    for k in range(radius + 1):
        taps[k] = f_splat(exp(-k * k / (2 * sigma * sigma)) / total)
    for y in range(radius, 3 * t.height - radius):
        filter_row(t, luv + y * t.pitch, taps, radius, out + y * t.pitch)


cdef void find_gradients(const Tile* t, const float* luv, float* magnitude, float* across, float* down) noexcept nogil:
    """Those of the colour plane in which they are steepest."""
    cdef Py_ssize_t pitch = t.pitch, plane = t.height * pitch, c, k
    cdef vfloat best, best_x, best_y, dx, dy, square
    for k from pitch <= k < plane - pitch by LANES:
        best = best_x = best_y = f_splat(0)
        for c in range(3):
            dx = at(luv, c * plane + k + 1) - at(luv, c * plane + k - 1)
            dy = at(luv, c * plane + k + pitch) - at(luv, c * plane + k - pitch)
            square = dx * dx + dy * dy
            best_x, best_y = f_select_less(best, square, dx, best_x), f_select_less(best, square, dy, best_y)
            best = f_max(best, square)
        f_store(magnitude + k, f_sqrt(best) * f_splat(0.5))
        f_store(across + k, best_x)
        f_store(down + k, best_y)


cdef void normalise(const Tile* t, const float* magnitude, float* out) noexcept nogil:
    cdef vfloat taps[6]
    cdef Py_ssize_t k, y
    set_triangle(taps, 5)
    for y in range(MARGIN - BOX - 2, t.height - MARGIN + BOX + 2):
        filter_row(t, magnitude + y * t.pitch, taps, 5, out + y * t.pitch)
        for k from y * t.pitch <= k < (y + 1) * t.pitch by LANES:
            f_store(out + k, at(magnitude, k) / (at(out, k) + f_splat(0.01)))


cdef void orient(const Tile* t, const float* magnitude, float* bins) noexcept nogil:
    """Share each magnitude between an axis and a diagonal. The first two bins hold dx and dy beforehand."""
    cdef Py_ssize_t plane = t.height * t.pitch, skipped = (MARGIN - BOX - 2) * t.pitch, k
    cdef vfloat dx, dy, slope, u, diagonal, axis, upright, falling
    for k from skipped <= k < plane - skipped by LANES:
        dx, dy = at(bins, k), at(bins, plane + k)
        slope = f_min(f_abs(dx), f_abs(dy)) / f_max(f_max(f_abs(dx), f_abs(dy)), f_splat(1e-12))
        u = slope * slope
        diagonal = at(magnitude, k) * slope * (f_splat(1.273069) + u * (f_splat(-0.420550) + u * (  # atan / 45 degrees
            f_splat(0.229363) + u * (f_splat(-0.108395) + u * f_splat(0.026528))
        )))
        axis = at(magnitude, k) - diagonal
        upright, falling = f_if_less(f_abs(dx), f_abs(dy), axis), f_if_less(dx * dy, f_splat(0), diagonal)
        f_store(bins + k, axis - upright)
        f_store(bins + plane + k, diagonal - falling)
        f_store(bins + 2 * plane + k, upright)
        f_store(bins + 3 * plane + k, falling)


cdef void emit(const Tile* t, const float* source, float gain, Py_ssize_t channel) noexcept nogil:
    """Smooth a channel, round it to bytes, and store it and its box means."""
    cdef:
        Py_ssize_t height = t.height - 2 * MARGIN, width = t.width - 2 * MARGIN, pitch = t.pitch, k, x, y
        float* smooth = t.row + pitch + LANES
        uint16_t* sums = t.sums
        uint16_t total
        uint8_t* levels
        uint8_t* out
        vfloat taps[3]
        vector fixed[4]
    set_triangle(taps, 2)
    memset(sums, 0, pitch * sizeof(uint16_t))
    for y in range(-BOX, height + BOX):
        filter_row(t, source + (y + MARGIN) * pitch, taps, 2, smooth)
        levels = t.levels + (y + MARGIN) * pitch
        for x from 0 <= x < pitch by VECTOR_BYTES:
            for k in range(4):
                fixed[k] = to_fixed(at(smooth, x + k * LANES) * f_splat(65536 * gain) + f_splat(32768))
            v_store(levels + x, whole_parts(fixed, 1))
        for x in range(pitch):  # the rows above the first are zero
            sums[x] += levels[x] - levels[x - (2 * BOX + 1) * pitch]
        if y >= BOX:
            out = t.out + (channel * height + y - BOX) * width
            memcpy(out, levels - BOX * pitch + MARGIN, width)
            out += CHANNELS * height * width
            for x in range(width):
                total = 40
                for k in range(2 * BOX + 1):
                    total += sums[x + k + MARGIN - BOX]
                out[x] = total // 81


def token_channels(const uint8_t[:, :, ::1] picture, uint8_t[:, :, ::1] out):
    cdef:
        Py_ssize_t height = picture.shape[0], width = picture.shape[1], channel = 3, k, scale
        Py_ssize_t pitch = (width // LANES + 1) * LANES, plane = height * pitch
        float[::1] memory = np.zeros(PLANES * plane + 2 * pitch + 9 * LANES, np.float32)
        uint8_t[::1] levels = np.zeros(plane, np.uint8)
        uint16_t[::1] sums = np.empty(pitch, np.uint16)
        float* luv = &memory[-(<size_t>&memory[0] // sizeof(float)) % LANES]
        float* blurred = luv + 3 * plane
        float* magnitude = luv + 6 * plane
        float* bins = luv + 7 * plane
        Tile t = Tile(height, width, pitch, luv + PLANES * plane + LANES, &levels[0], &sums[0], &out[0, 0, 0])
    with nogil:
        to_luv(&t, &picture[0, 0, 0], luv)
        for k in range(3):
            emit(&t, luv + k * plane, 255 if k else 255 * 2.7, k)
        for scale in range(3):
            if scale == 1:
                blur(&t, luv, 1.5, 5, blurred)
            elif scale == 2:
                blur(&t, luv, 5, WIDEST, blurred)
            find_gradients(&t, blurred if scale else luv, bins + 2 * plane, bins, bins + plane)
            normalise(&t, bins + 2 * plane, magnitude)
            if scale < 2:
                orient(&t, magnitude, bins)
            for k in range(5 if scale < 2 else 1):
                emit(&t, magnitude + k * plane, 100, channel)
                channel += 1


# The forest

cdef struct Node:
    int32_t first, second  # the offsets of its two samples
    int32_t threshold  # or a leaf's row, which is never negative
    uint32_t left  # how many nodes further on; a leaf leads to itself, so that a step too many does no harm


cdef void descend(const Node* root, const uint8_t** centres, Py_ssize_t count, int32_t* rows) noexcept nogil:
    """Find each point's leaf.

    All take a step in turn, so that none waits for its own loads or for a branch. Those that have arrived are dropped
    in a loop apart, since the addresses of its stores would hold the steps up. Vector gathers were slower.
    """
    cdef:
        int32_t points[BATCH]
        const uint8_t* patches[BATCH]
        const Node* places[BATCH]
        const uint8_t* centre
        const Node* node
        Py_ssize_t kept, i, _step
    for i in range(count):
        points[i], patches[i], places[i] = i, centres[i], root
    while count:
        for _step in range(STEPS):
            for i in range(count):
                node, centre = places[i], patches[i]
                places[i] = node + (node.left + (centre[node.first] - centre[node.second] > node.threshold))
        kept = 0
        for i in range(count):
            node = places[i]
            rows[points[i]] = node.threshold
            points[kept], patches[kept], places[kept] = points[i], patches[i], node
            kept += node.left != 0
        count = kept


cdef void add_leaves(const uint16_t* leaves, Py_ssize_t half, const int32_t* rows, Py_ssize_t trees,
                     uint16_t* votes) noexcept nogil:
    """No sum passes 16 bits, so lanes of any width may add them."""
    cdef vector low, high, pairs, low_bytes = v_splat(255, 2)
    cdef Py_ssize_t k, tree
    for k from 0 <= k < half by VECTOR_BYTES // 2:
        low = high = v_splat(0, 2)
        for tree in range(trees):
            pairs = v_load(leaves + rows[tree * BATCH] * half + k)
            low += pairs & low_bytes
            high += pairs >> 8 & low_bytes
        v_store(votes + k, low)
        v_store(votes + half + k, high)


def forest_votes(
    const int32_t[::1] roots, const int32_t[::1] children, const int8_t[:, ::1] samples, const int16_t[::1] thresholds,
    const uint16_t[:, ::1] leaves, const uint8_t[:, :, ::1] channels, const Py_ssize_t[:, ::1] points,
    uint16_t[:, ::1] out,
):
    """A leaf is whole vectors, whose low bytes are the first half of the classes and whose high bytes the second."""
    cdef:
        Py_ssize_t trees = roots.shape[0], height = channels.shape[1], width = channels.shape[2], count, i, k, start
        int32_t[:, ::1] memory = np.empty((children.shape[0], 4), np.int32)
        int32_t[:, ::1] places = np.empty((trees, BATCH), np.int32)
        Node* nodes = <Node*>&memory[0, 0]
        const uint8_t* centres[BATCH]
        const int8_t* s
    with nogil:
        for k in range(children.shape[0]):
            s = &samples[k, 0]
            nodes[k] = Node(0, 0, ~children[k], 0) if children[k] < 0 else Node(
                (s[0] * height + s[1]) * width + s[2], (s[3] * height + s[4]) * width + s[5],
                thresholds[k], children[k] - k,
            )
        for start from 0 <= start < points.shape[0] by BATCH:
            count = min(<Py_ssize_t>BATCH, points.shape[0] - start)
            for i in range(count):
                centres[i] = &channels[0, points[start + i, 1], points[start + i, 0]]
            for k in range(trees):
                descend(nodes + roots[k], centres, count, &places[k, 0])
            for i in range(count):
                add_leaves(&leaves[0, 0], leaves.shape[1], &places[0, i], trees, &out[start + i, 0])


# The divergence

cdef inline vfloat widened(const uint16_t* counts, Py_ssize_t classes, float* out) noexcept nogil:
    """Copy counts as floats, and give the factor that makes them sum to 1."""
    cdef vfloat total = f_splat(0), some
    cdef Py_ssize_t k
    for k from 0 <= k < classes by LANES:
        some = f_load_upto(counts + k, classes - k, sizeof(uint16_t))
        f_store(out + k, some)
        total += some
    return f_splat(1 / max(f_total(total), 1))


def jensen_shannon(const uint16_t[:, :] first, const uint16_t[:, :] second, float[::1] out):
    cdef:
        Py_ssize_t classes = first.shape[1], i, k
        float[:, ::1] counts = np.empty((2, classes + LANES), np.float32)
        vfloat total, first_scale, second_scale, p, q, lean, one = f_splat(1), tiny = f_splat(1e-20)
    with nogil:
        for i in range(first.shape[0]):
            first_scale = widened(&first[i, 0], classes, &counts[0, 0])
            second_scale = widened(&second[i, 0], classes, &counts[1, 0])
            total = f_splat(0)
            for k from 0 <= k < classes by LANES:
                p, q = f_max(at(&counts[0, 0], k) * first_scale, tiny), f_max(at(&counts[1, 0], k) * second_scale, tiny)
                lean = (p - q) / (p + q)
                total += p * f_log2(f_max(one + lean, tiny)) + q * f_log2(f_max(one - lean, tiny))
            out[i] = min(max(f_total(total) / 2, 0), 1)
