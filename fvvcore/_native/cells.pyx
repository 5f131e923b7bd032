"""Histograms of orientations in cells of 16x16 pixels.

Each lane bins a column of a block of 8x8 pixels, which needs no scatter. Each 2x2 blocks make a cell. Until it is
written out, a row of blocks or cells is held as one scratch row for each bin.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from .buffers cimport Block, block_of
from .grids cimport MOST_LEVELS, at, free_rows, inside, new_rows, pad, pitch_of
from .primitives.orientations cimport f_inverse_root, f_pack_shorts, f_quad_sums, f_sign, f_store_quads
from .primitives.pairs cimport f_pair_sums
from .simd cimport (
    LANES, always_inlined, f_abs, f_if_less, f_load_upto, f_max, f_min, f_splat, f_store, prefetch, vfloat,
)

cdef enum:
    BLOCK = 8
    FLOW_BLOCK = 4  # in samples of flow
    BINS = 33  # HOG 8, HOF 9, MBHx 8, MBHy 8
    RECORD = 37  # a cell's bins, then the sum of each of its four histograms
    HOG = 0
    HOF = 8
    STILL_BIN = 16
    MBHX = 17
    MBHY = 25

cdef float STILL = 0.4  # flow up to this goes to HOF's last bin
cdef float PRIOR = 0.05  # is added to each bin

ctypedef fused field_t:
    uint8_t
    float


cdef struct Picture:
    const uint8_t* grey
    const float* dx
    const float* dy
    Py_ssize_t height, width


cdef struct Rows:
    Py_ssize_t blocks, pitch  # of the bins' rows
    Py_ssize_t wide  # the pitch of the samples' rows
    float* samples  # under a row of blocks, with a frame
    float* bins  # of the last two rows of blocks
    float* cells  # the records of the last three rows of cells


cdef inline Py_ssize_t room_for(Py_ssize_t width) noexcept nogil:
    return 2 * (FLOW_BLOCK + 2) * pitch_of(width) + (2 * BINS + 3 * RECORD) * pitch_of(width // BLOCK)


cdef Rows rows_in(float* scratch, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t pitch = pitch_of(width // BLOCK), wide = pitch_of(width)
    cdef float* bins = scratch + 2 * (FLOW_BLOCK + 2) * wide
    memset(scratch, 0, room_for(width) * sizeof(float))  # idle lanes are slow on some other values
    return Rows(width // BLOCK, pitch, wide, scratch, bins, bins + 2 * BINS * pitch)


cdef const float* framed(
    const field_t* plane, Py_ssize_t height, Py_ssize_t width, Py_ssize_t top, int side, Py_ssize_t pitch, float* out
) noexcept nogil:
    """`side` rows, within their neighbours or mirror images. Gives the first."""
    cdef Py_ssize_t r, x
    cdef const field_t* row
    for r in range(side + 2):
        row = plane + inside(top + r - 1, height, True) * width
        for x from 0 <= x < width by LANES:
            prefetch(row + side * width + x)
            f_store(out + r * pitch + x, f_load_upto(row + x, width - x, sizeof(field_t)))
        pad(out + r * pitch, width, 1, True)
    return out + pitch


cdef inline vfloat eighths_per_sine(vfloat u) noexcept nogil:
    """asin(s) / s in eighths of a turn, for u = s^2 up to 1/2: the minimax polynomial, to 6e-6."""
    cdef vfloat series = (f_splat(0.12376673) * u + f_splat(0.0091925911)) * u + f_splat(0.10521751)
    return (series * u + f_splat(0.21153994)) * u + f_splat(1.2732467)


cdef inline always_inlined add_vectors(
    const vfloat* x, const vfloat* y, bint has_still_bin, vfloat* sums
) noexcept nogil:
    """Four to a lane, in stages, which hides their latency.

    A vector's length is shared between an axis and a diagonal. The parts are summed with and without the signs of x
    and y, from which `unmix` tells the opposite directions apart.
    """
    cdef vfloat[4] length, inverse, least, diagonal
    cdef vfloat axial, upright, moving
    cdef int r
    for r in range(4):
        length[r] = x[r] * x[r] + y[r] * y[r]
        inverse[r] = f_inverse_root(f_max(length[r], f_splat(1e-36)))
    for r in range(4):
        length[r] *= inverse[r]
        least[r] = f_min(f_abs(x[r]), f_abs(y[r]))
        diagonal[r] = least[r] * eighths_per_sine((least[r] * inverse[r]) * (least[r] * inverse[r]))
    for r in range(4):
        if has_still_bin:
            moving = f_if_less(f_splat(STILL), length[r], f_splat(1))
            length[r], diagonal[r], sums[8] = moving * length[r], moving * diagonal[r], sums[8] + (f_splat(1) - moving)
        axial = length[r] - diagonal[r]
        upright = f_if_less(least[r], f_abs(y[r]), axial)
        sums[0] += axial - upright
        sums[4] += (axial - upright) * f_sign(x[r])
        sums[2] += upright
        sums[6] += upright * f_sign(y[r])
        sums[1] += diagonal[r]
        sums[3] += diagonal[r] * f_sign(y[r])
        sums[5] += diagonal[r] * f_sign(x[r])
        sums[7] += diagonal[r] * f_sign(x[r]) * f_sign(y[r])


cdef inline void part(vfloat* positive, vfloat* negative) noexcept nogil:
    """A sum and a signed sum become the sums of either sign."""
    positive[0], negative[0] = (positive[0] + negative[0]) * f_splat(0.5), (positive[0] - negative[0]) * f_splat(0.5)


cdef inline void unmix(vfloat* sums) noexcept nogil:
    part(&sums[0], &sums[4])
    part(&sums[2], &sums[6])
    part(&sums[1], &sums[5])
    part(&sums[3], &sums[7])
    part(&sums[1], &sums[3])
    part(&sums[5], &sums[7])
    sums[3], sums[5], sums[7] = sums[5], sums[7], sums[3]


cdef inline always_inlined bin_blocks(
    const Rows* rows, const float* first, const float* second, bint is_flow, int side, float weight, float* out
) noexcept nogil:
    """Of the flow (first, second), or else of the gradient of `first`."""
    cdef vfloat columns[9][BLOCK]
    cdef vfloat[9] sums
    cdef vfloat[4] x, y
    cdef Py_ssize_t wide = rows.wide, b, column, i, left, top
    cdef int k, r
    for b from 0 <= b < rows.blocks by LANES:
        for column in range(side):
            left = side * b + column * LANES
            for k in range(9):
                sums[k] = f_splat(0)
            for top in range(0, side if left < side * rows.blocks else 0, 4):
                for r in range(4):
                    i = (top + r) * wide + left
                    x[r] = at(first + i) if is_flow else at(first + i + 1) - at(first + i - 1)
                    y[r] = at(second + i) if is_flow else at(first + i + wide) - at(first + i - wide)
                add_vectors(x, y, is_flow, sums)
            for k in range(8 + is_flow):
                columns[k][column] = sums[k]
        for k in range(8 + is_flow):
            sums[k] = f_quad_sums(columns[k])
            if side == BLOCK:
                sums[k] = f_pair_sums(sums[k], f_quad_sums(columns[k] + 4))
        unmix(sums)
        for k in range(8 + is_flow):
            f_store(out + k * rows.pitch + b, f_splat(weight) * sums[k])


cdef void bin_gradient(const Rows* rows, const float* samples, int side, float weight, float* out) noexcept nogil:
    bin_blocks(rows, samples, NULL, False, side, weight, out)


cdef void bin_row(Picture picture, Py_ssize_t y, const Rows* rows) noexcept nogil:
    cdef Py_ssize_t height = picture.height, width = picture.width, pitch = rows.pitch, wide = rows.wide
    cdef float* bins = rows.bins + y % 2 * BINS * pitch
    cdef float* second = rows.samples + (FLOW_BLOCK + 2) * wide
    cdef const float* grey = framed(picture.grey, height, width, y * BLOCK, BLOCK, wide, rows.samples)
    bin_gradient(rows, grey, BLOCK, 1, bins + HOG * pitch)
    height, width = height // 2, width // 2
    cdef const float* across = framed(picture.dx, height, width, y * FLOW_BLOCK, FLOW_BLOCK, wide, rows.samples)
    cdef const float* down = framed(picture.dy, height, width, y * FLOW_BLOCK, FLOW_BLOCK, wide, second)
    # A sample of flow stands for four pixels, and its neighbours are twice as far.
    bin_blocks(rows, across, down, True, FLOW_BLOCK, 4, bins + HOF * pitch)
    bin_gradient(rows, across, FLOW_BLOCK, 2, bins + MBHX * pitch)
    bin_gradient(rows, down, FLOW_BLOCK, 2, bins + MBHY * pitch)


cdef inline int first_bin(int histogram) noexcept nogil:
    return 8 * histogram + (histogram > 1)


cdef void sum_cells(const Rows* rows, bint roots, float* out) noexcept nogil:
    """From the last two rows of blocks."""
    cdef Py_ssize_t pitch = rows.pitch, b
    cdef const float* blocks
    cdef vfloat value, total
    cdef int histogram, k
    for b from 0 <= b < rows.blocks - 1 by LANES:
        for histogram in range(4):
            total = f_splat(0)
            for k in range(first_bin(histogram), first_bin(histogram + 1)):
                blocks = rows.bins + k * pitch + b
                value = (at(blocks) + at(blocks + BINS * pitch)) + (at(blocks + 1) + at(blocks + BINS * pitch + 1))
                value = f_max(value, f_splat(0))
                if roots:
                    value += f_splat(PRIOR)
                    total += value
                    value *= f_inverse_root(value)
                f_store(out + k * pitch + b, value)
            f_store(out + (BINS + histogram) * pitch + b, total if roots else f_splat(0.25))


def cell_histograms(
    const uint8_t[:, ::1] grey, const float[:, ::1] dx, const float[:, ::1] dy, float[:, :, ::1] out, bint roots
):
    cdef Picture picture = Picture(&grey[0, 0], &dx[0, 0], &dy[0, 0], grey.shape[0], grey.shape[1])
    cdef Rows rows = rows_in(new_rows(0, room_for(picture.width)), picture.width)
    cdef Py_ssize_t k, x, y
    with nogil:
        bin_row(picture, 0, &rows)
        for y in range(out.shape[0]):
            bin_row(picture, y + 1, &rows)
            sum_cells(&rows, roots, rows.cells)
            for x in range(out.shape[1]):
                for k in range(RECORD):
                    out[y, x, k] = rows.cells[k * rows.pitch + x]
    free_rows(rows.samples)


cdef void pack_roots(const float* cells, Py_ssize_t pitch, Py_ssize_t count, uint32_t* out) noexcept nogil:
    cdef vfloat[4] words
    cdef const float* roots
    cdef Py_ssize_t x
    cdef int histogram, k
    for x from 0 <= x < count by LANES:
        for k in range(4):
            for histogram in range(4):
                roots = cells + (first_bin(histogram) + k) * pitch + x
                words[histogram] = f_pack_shorts(at(roots), at(roots + 4 * pitch))
            f_store_quads(out + 16 * x + 4 * k, 16, words, count - x)


cdef void pack_patches(
    const float* upper, const float* lower, Py_ssize_t pitch, Py_ssize_t count, float* out
) noexcept nogil:
    cdef vfloat[4] scales, stills
    cdef Py_ssize_t i, x
    cdef int k
    for x from 0 <= x < count by LANES:
        for k in range(4):
            i = (BINS + k) * pitch + x
            scales[k] = f_inverse_root((at(upper + i) + at(lower + i)) + (at(upper + i + 2) + at(lower + i + 2)))
        for k in range(4):
            stills[k] = scales[1] * at((lower if k % 2 else upper) + STILL_BIN * pitch + x + k // 2 * 2)
        f_store_quads(out + 8 * x, 8, scales, count - x)
        f_store_quads(out + 8 * x + 4, 8, stills, count - x)


cdef void pack_cells(Picture picture, float* scratch, uint32_t* out) noexcept nogil:
    cdef Rows rows = rows_in(scratch, picture.width)
    cdef Py_ssize_t height = picture.height // BLOCK - 1, width = rows.blocks - 1, area = RECORD * rows.pitch, y
    cdef float* patches = <float*>(out + 16 * height * width)
    cdef float* cells
    bin_row(picture, 0, &rows)
    for y in range(height):
        cells = rows.cells + y % 3 * area
        bin_row(picture, y + 1, &rows)
        sum_cells(&rows, True, cells)
        pack_roots(cells, rows.pitch, width, out + 16 * y * width)
        if y >= 2:
            pack_patches(rows.cells + (y - 2) % 3 * area, cells, rows.pitch, width - 2, patches)
            patches += 8 * (width - 2)
    memset(patches, 0, <char*>(out + 16 * (height + (height + 1) // 2) * width) - <char*>patches)


def packed_cells(list greys, list flows, list out):
    cdef Picture[MOST_LEVELS] pictures
    cdef uint32_t* targets[MOST_LEVELS]
    cdef Block grey
    cdef const float* dx
    cdef Py_ssize_t count = len(out), widest = 0, height, width, k
    for k in range(count):
        grey, dx = block_of(greys[k]), <float*>block_of(flows[k]).data
        height, width = grey.shape[0], grey.shape[1]
        pictures[k] = Picture(<uint8_t*>grey.data, dx, dx + (height // 2) * (width // 2), height, width)
        targets[k], widest = <uint32_t*>block_of(out[k]).data, max(widest, width)
    cdef float* scratch = new_rows(0, room_for(widest))
    with nogil:
        for k in range(count):
            pack_cells(pictures[k], scratch, targets[k])
    free_rows(scratch)
