"""Layers of a convolutional network, on rows of pixels whose channels are adjacent.

All multiplying is done by `multiply`, which holds a block of sums in registers. It adds in one order wherever a pixel
falls in the block, so no result depends on how the work is divided.

Winograd's minimal filtering (Lavin and Gray 2016, doi:10.1109/CVPR.2016.435) transforms tiles of 6x6 pixels at the
points 0, 1, -1, 2, -2 and infinity. 36 products then give 4x4 outputs of a 3x3 filter, or 2x2 of a 5x5 one.
"""

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from .simd cimport LANES, always_inlined, f_load, f_max, f_splat, f_store, f_total, prefetch, vfloat

cdef extern from *:
    """
    #define BLOCK_VECTORS (VECTOR_REGISTERS / 8)
    """
    enum:
        BLOCK_VECTORS  # of filters in a block of sums, which takes three quarters of the registers
    ctypedef void never_inlined "__attribute__((noinline)) void"

cdef enum:
    BLOCK_PIXELS = 6
    PANEL = 16  # filters whose weights are adjacent, at any CPU level
    LINE = 16  # floats in a cache line
    TILE = 6
    POINTS = TILE * TILE


cdef class Rows:
    """The addresses of rows of one shape. The caller keeps the rows alive."""

    cdef float** at
    cdef Py_ssize_t height, width, channels

    def __cinit__(self, rows):
        cdef const float[:, ::1] row
        self.height = len(rows)
        self.at = <float**>malloc(self.height * sizeof(float*))
        if not self.at:
            raise MemoryError
        for y in range(self.height):
            row = rows[y]
            self.at[y], self.width, self.channels = <float*>&row[0, 0], row.shape[0], row.shape[1]

    def __dealloc__(self):
        free(self.at)


cdef struct Block:
    vfloat of[BLOCK_PIXELS][BLOCK_VECTORS]


cdef inline vfloat load(const float* source) noexcept nogil:
    return f_load(source, sizeof(float))


cdef inline const float* weights_of(const float* panels, Py_ssize_t depth, Py_ssize_t first) noexcept nogil:
    """Those of filter `first`, in panels of (depth, PANEL)."""
    return panels + first // PANEL * depth * PANEL + first % PANEL


cdef inline always_inlined fill(Block* sums, const float* bias) noexcept nogil:
    cdef int i, j
    for i in range(BLOCK_PIXELS):
        for j in range(BLOCK_VECTORS):
            sums.of[i][j] = load(bias + j * LANES) if bias else f_splat(0)


cdef inline always_inlined multiply(
    Block* sums,
    const float** pixels,
    const float* weights,
    Py_ssize_t depth,
    Py_ssize_t count,
    const char* coming,
    Py_ssize_t pace,
) noexcept nogil:
    """Add `count` products to each sum. Meanwhile fetch `pace` bytes a product from `coming` on."""
    cdef vfloat sample
    cdef vfloat factors[BLOCK_VECTORS]
    cdef Py_ssize_t k
    cdef int i, j
    for k in range(count):
        prefetch(coming + k * pace)
        for j in range(BLOCK_VECTORS):
            factors[j] = load(weights_of(weights, depth, j * LANES) + k * PANEL)
        for i in range(BLOCK_PIXELS):
            sample = f_splat(pixels[i][k])
            for j in range(BLOCK_VECTORS):
                sums.of[i][j] += sample * factors[j]


def convolve_directly(
    Rows rows,
    const float[:, :, ::1] panels,
    const float[::1] bias,
    Py_ssize_t side,
    Py_ssize_t stride,
    Rows out,
    Py_ssize_t top,
    Py_ssize_t bottom,
):
    """Those rows of `out`. The input has its padding already."""
    cdef:
        Py_ssize_t width = out.width, filters = out.channels, run = side * rows.channels, depth = side * run
        Py_ssize_t x, y, first, i, j, k
        const float* pixels[BLOCK_PIXELS]
        const float* weights
        float* target
        Block sums
    with nogil:
        for y in range(top, bottom):
            for first from 0 <= first < filters by BLOCK_VECTORS * LANES:
                weights = weights_of(&panels[0, 0, 0], depth, first)
                for x from 0 <= x < width by BLOCK_PIXELS:
                    fill(&sums, &bias[first])
                    for k in range(side):
                        for i in range(BLOCK_PIXELS):  # past the end, the last pixel again
                            pixels[i] = rows.at[y * stride + k] + min(x + i, width - 1) * stride * rows.channels
                        multiply(&sums, pixels, weights + k * run * PANEL, depth, run, <const char*>weights, 0)
                    for i in range(BLOCK_PIXELS):
                        target = out.at[y] + min(x + i, width - 1) * filters + first
                        for j in range(BLOCK_VECTORS):
                            f_store(target + j * LANES, f_max(sums.of[i][j], f_splat(0)))


def transform_filters(const float[:, :, ::1] panels, const float[:, ::1] matrix, float[:, :, ::1] out):
    """out[point, panel] = matrix[point] @ panels[panel]"""
    cdef Py_ssize_t panel, point, tap, i
    cdef vfloat total
    with nogil:
        for panel in range(panels.shape[0]):
            for point in range(POINTS):
                for i from 0 <= i < panels.shape[2] by LANES:
                    total = f_splat(0)
                    for tap in range(panels.shape[1]):
                        total += f_splat(matrix[point, tap]) * load(&panels[panel, tap, i])
                    f_store(&out[point, panel, i], total)


cdef struct Spectra:  # of some tiles: (POINTS, tiles, channels)
    float* data
    Py_ssize_t channels
    Py_ssize_t tile_pitch, point_pitch  # odd numbers of cache lines, so that neighbours do not share a set


cdef inline Spectra spectra_for(Py_ssize_t tiles, Py_ssize_t channels) noexcept nogil:
    cdef Py_ssize_t tile_lines = channels // LINE | 1
    return Spectra(NULL, channels, tile_lines * LINE, (tiles * tile_lines | 1) * LINE)


cdef inline float* spectrum(Spectra spectra, Py_ssize_t point, Py_ssize_t tile) noexcept nogil:
    return spectra.data + point * spectra.point_pitch + tile * spectra.tile_pitch


cdef inline always_inlined to_points(const vfloat* d, vfloat* out) noexcept nogil:
    """B^T d"""
    cdef vfloat two = f_splat(2), four = f_splat(4)
    cdef vfloat even_1 = d[4] - four * d[2], odd_1 = d[3] - four * d[1], even_2 = d[4] - d[2], odd_2 = d[3] - d[1]
    out[0] = even_2 + four * (d[0] - d[2])
    out[1], out[2] = even_1 + odd_1, even_1 - odd_1
    out[3], out[4] = even_2 + two * odd_2, even_2 - two * odd_2
    out[5] = d[5] - d[3] - four * odd_2


cdef inline always_inlined from_points(const vfloat* m, vfloat* out, int step) noexcept nogil:
    """A^T m: `step` outputs."""
    cdef vfloat even_1 = m[1] + m[2], odd_1 = m[1] - m[2], even_2 = m[3] + m[4], odd_2 = m[3] - m[4]
    out[0] = m[0] + even_1 + even_2
    out[1] = odd_1 + f_splat(2) * odd_2
    if step == 4:
        out[2] = even_1 + f_splat(4) * even_2
        out[3] = odd_1 + f_splat(8) * odd_2
    out[step - 1] += m[5]


cdef void transform_tile(const float** pixels, Spectra spectra, Py_ssize_t tile) noexcept nogil:
    cdef:
        vfloat half[TILE][TILE]
        vfloat line[TILE]
        vfloat points[TILE]
        float* target
        Py_ssize_t c, i, j
    for c from 0 <= c < spectra.channels by LANES:
        for i in range(TILE):
            for j in range(TILE):
                line[j] = load(pixels[i * TILE + j] + c)
            to_points(line, half[i])
        target = spectrum(spectra, 0, tile) + c
        for j in range(TILE):
            for i in range(TILE):
                line[i] = half[i][j]
            to_points(line, points)
            for i in range(TILE):
                f_store(target, points[i])
                target += spectra.point_pitch


cdef inline always_inlined restore_tile(
    Spectra spectra, Py_ssize_t tile, const float* bias, float** pixels, int step
) noexcept nogil:
    cdef:
        vfloat half[TILE][TILE]
        vfloat line[TILE]
        vfloat outputs[TILE]
        const float* source
        Py_ssize_t c, i, j
    for c from 0 <= c < spectra.channels by LANES:
        source = spectrum(spectra, 0, tile) + c
        for j in range(TILE):
            for i in range(TILE):
                line[i] = load(source)
                source += spectra.point_pitch
            from_points(line, half[j], step)
        for i in range(step):
            for j in range(TILE):
                line[j] = half[j][i]
            from_points(line, outputs, step)
            for j in range(step):
                f_store(pixels[i * step + j] + c, f_max(outputs[j] + load(bias + c), f_splat(0)))


cdef never_inlined multiply_block(
    const float* source,
    Py_ssize_t source_pitch,
    const float* weights,
    Py_ssize_t depth,
    float* target,
    Py_ssize_t target_pitch,
    const char* coming,
    Py_ssize_t pace,
) noexcept nogil:
    """It needs 15 of AVX2's 16 registers. Inlined, GCC keeps one sum in memory, which halves the speed."""
    cdef const float* pixels[BLOCK_PIXELS]
    cdef Block sums
    cdef int i, j
    for i in range(BLOCK_PIXELS):
        pixels[i] = source + i * source_pitch
    fill(&sums, NULL)
    multiply(&sums, pixels, weights, depth, depth, coming, pace)
    for i in range(BLOCK_PIXELS):
        for j in range(BLOCK_VECTORS):
            f_store(target + i * target_pitch + j * LANES, sums.of[i][j])


cdef void multiply_spectra(Spectra inputs, const float* panels, Spectra outputs, Py_ssize_t blocks) noexcept nogil:
    """A matrix product at each point. The weights outgrow the caches, so the next ones are fetched in the meantime."""
    cdef:
        Py_ssize_t depth = inputs.channels, filters = BLOCK_VECTORS * LANES
        Py_ssize_t pace = (filters * sizeof(float) + blocks - 1) // blocks, point, first, block
        const float* weights
        const float* source
        const char* coming
        float* target
    for point in range(POINTS):
        for first from 0 <= first < outputs.channels by filters:
            weights = weights_of(panels + point * depth * outputs.channels, depth, first)
            coming = <const char*>(weights + depth * filters)
            for block in range(blocks):
                source = spectrum(inputs, point, block * BLOCK_PIXELS)
                target = spectrum(outputs, point, block * BLOCK_PIXELS) + first
                multiply_block(source, inputs.tile_pitch, weights, depth, target, outputs.tile_pitch, coming, pace)
                coming += depth * pace


def convolve_tiles(
    Rows rows,
    const float[:, :, ::1] panels,
    const float[::1] bias,
    int step,
    Py_ssize_t padding,
    Rows out,
    Py_ssize_t start,
    Py_ssize_t stop,
    Py_ssize_t batch,
):
    """Those tiles of `out`, which are `step` pixels wide and counted row by row, `batch` at a time."""
    cdef:
        Py_ssize_t across = (out.width + step - 1) // step
        Py_ssize_t room = (batch + BLOCK_PIXELS - 1) // BLOCK_PIXELS * BLOCK_PIXELS
        Py_ssize_t first, count, blocks, tile, top, left, i, j
        bint inside
        Spectra inputs = spectra_for(room, rows.channels), outputs = spectra_for(room, out.channels)
        Py_ssize_t floats = POINTS * (inputs.point_pitch + outputs.point_pitch) + rows.channels + out.channels
        void* memory = malloc((floats + LINE) * sizeof(float))
        const float* sources[POINTS]
        float* targets[POINTS]
        float* zeros  # read in place of a pixel outside the input
        float* spare  # written in place of a pixel outside the output
    if not memory:
        raise MemoryError
    inputs.data = <float*>((<uintptr_t>memory | LINE * sizeof(float) - 1) + 1)
    outputs.data = inputs.data + POINTS * inputs.point_pitch
    zeros = outputs.data + POINTS * outputs.point_pitch
    spare = zeros + rows.channels
    memset(zeros, 0, rows.channels * sizeof(float))
    with nogil:
        for first from start <= first < stop by batch:
            count = min(batch, stop - first)
            blocks = (count + BLOCK_PIXELS - 1) // BLOCK_PIXELS
            for tile in range(blocks * BLOCK_PIXELS):
                top, left = (first + tile) // across * step, (first + tile) % across * step - padding
                for i in range(TILE):
                    for j in range(TILE):
                        inside = top + i < rows.height and 0 <= left + j < rows.width
                        sources[i * TILE + j] = rows.at[top + i] + (left + j) * rows.channels if inside else zeros
                transform_tile(sources, inputs, tile)
            multiply_spectra(inputs, &panels[0, 0, 0], outputs, blocks)
            for tile in range(count):
                top, left = (first + tile) // across * step, (first + tile) % across * step
                for i in range(step):
                    for j in range(step):
                        inside = top + i < out.height and left + j < out.width
                        targets[i * step + j] = out.at[top + i] + (left + j) * out.channels if inside else spare
                if step == 4:
                    restore_tile(outputs, tile, &bias[0], targets, 4)
                else:
                    restore_tile(outputs, tile, &bias[0], targets, 2)
    free(memory)


def max_pool(Rows rows, Py_ssize_t side, Rows out):
    cdef Py_ssize_t channels = rows.channels, x, y, c, i, j
    cdef const float* source
    cdef float* target
    with nogil:
        for y in range(out.height):
            for x in range(out.width):
                target = out.at[y] + x * channels
                for c from 0 <= c < channels by LANES:
                    f_store(target + c, f_splat(-INFINITY))
                for i in range(side):
                    for j in range(side):
                        source = rows.at[2 * y + i] + (2 * x + j) * channels
                        for c from 0 <= c < channels by LANES:
                            f_store(target + c, f_max(load(source + c), load(target + c)))


cdef inline double length(const float* features, Py_ssize_t channels) noexcept nogil:
    cdef vfloat squares = f_splat(0)
    cdef Py_ssize_t c
    for c from 0 <= c < channels by LANES:
        squares += load(features + c) * load(features + c)
    return sqrt(f_total(squares)) + 1e-10


def feature_distances(Rows reference, Rows distorted, const float[::1] weights, float[:, ::1] out):
    """As (a |b| / |a| - b) / |b|, which is exactly 0 for equal features, with or without a fused multiply-add."""
    cdef:
        Py_ssize_t channels = reference.channels, x, y, c
        const float* a
        const float* b
        double length_b
        vfloat ratio, difference, total
    with nogil:
        for y in range(reference.height):
            for x in range(reference.width):
                a, b = reference.at[y] + x * channels, distorted.at[y] + x * channels
                length_b = length(b, channels)
                ratio, total = f_splat(length_b / length(a, channels)), f_splat(0)
                for c from 0 <= c < channels by LANES:
                    difference = load(a + c) * ratio - load(b + c)
                    total += load(&weights[c]) * difference * difference
                out[y, x] = f_total(total) / (length_b * length_b)
