"""HOG, HOF and MBH along trajectories.

`structural_distances` holds a descriptor as quads of one bin of each histogram, so it scales and compares all four at
once. HOF's ninth bin has a quad of its own, beside three zeros.
"""

from libc.math cimport sqrtf
from libc.stdint cimport uint8_t, uint32_t

from .buffers cimport Block, block_of
from .grids cimport at
from .primitives.orientations cimport SHORT_UNIT, f_across_quads, f_inverse_root, f_repeat_quad, f_short, f_store_quads
from .simd cimport LANES, f_if_less, f_max, f_splat, f_sqrt, f_store, prefetch, v_load, vector, vfloat

cdef enum:
    STEPS = 15
    MOST_FRAMES = 32
    THIRD = 5  # steps
    BLOCK = 8  # pixels from one cell to the next
    CELL = 2  # in blocks
    BINS = 33  # HOG 8, HOF 9, MBHx 8, MBHy 8
    WORDS = 16  # of a packed cell
    QUADS = 4 * 9  # of a third of a descriptor


cdef inline Py_ssize_t patch_corner(float position, Py_ssize_t last) noexcept nogil:
    cdef float corner = position / BLOCK + <float>0.5
    corner = corner if corner > CELL else CELL  # NaN too
    return min(<Py_ssize_t>(corner if corner < <float>1e9 else <float>1e9) - CELL, last)


def describe_step(const float[:, :, ::1] cells, const float[:, ::1] points, int third, float[:, ::1] descriptors):
    cdef const float* patch[4]
    cdef float* out
    cdef float total, scale
    cdef Py_ssize_t i, x, y
    cdef int bins, cell, first, histogram, k
    with nogil:
        for i in range(points.shape[0]):
            x = patch_corner(points[i, 0], cells.shape[1] - 1 - CELL)
            y = patch_corner(points[i, 1], cells.shape[0] - 1 - CELL)
            for cell in range(4):
                patch[cell] = &cells[y + cell % 2 * CELL, x + cell // 2 * CELL, 0]
            for histogram in range(4):
                first, bins, total = 8 * histogram + (histogram > 1), 8 + (histogram == 1), 0
                for cell in range(4):
                    total += patch[cell][BINS + histogram]
                out, scale = &descriptors[i, 12 * first + third * 4 * bins], <float>0.2 / sqrtf(total)
                for cell in range(4):
                    for k in range(bins):
                        out[cell * bins + k] += scale * patch[cell][first + k]


cdef struct Side:  # one clip's trajectories, and the packed cells of their frames
    const float* points
    const uint8_t* starts
    Py_ssize_t count, steps
    Py_ssize_t rows, columns  # of patches
    const uint32_t* roots[MOST_FRAMES]
    const float* patches[MOST_FRAMES]


cdef struct Visit:  # where a trajectory's step finds its data
    const uint32_t* roots  # of the patch's first cell
    const float* patch


cdef Side side_of(const float[:, :, ::1] paths, list cells, const uint8_t* starts) except *:
    """The caller keeps the arrays alive."""
    cdef Block packed
    cdef Side side
    cdef Py_ssize_t t
    side.points, side.starts, side.count, side.steps = &paths[0, 0, 0], starts, paths.shape[1], paths.shape[0] - 1
    for t in range(len(cells)):
        packed = block_of(cells[t])
        side.rows, side.columns = 2 * packed.shape[0] // 3 - CELL, packed.shape[1] - CELL
        side.roots[t] = <const uint32_t*>packed.data
        side.patches[t] = <const float*>packed.data + (side.rows + CELL) * packed.shape[1] * WORDS
    return side


cdef inline Py_ssize_t cell_offset(const Side* side, int cell) noexcept nogil:
    return (cell % 2 * (side.columns + CELL) + cell // 2) * CELL * WORDS


cdef inline void find_visits(const Side* side, Py_ssize_t i, Py_ssize_t first, Visit* visits) noexcept nogil:
    """Of the third that begins with step `first`. They are fetched ahead: no cache holds fifteen frames of cells."""
    cdef const float* point
    cdef Py_ssize_t step, x, y
    cdef int cell
    for step in range(first, min(first + THIRD, side.steps)):
        point = side.points + 2 * (step * side.count + i)
        x, y = patch_corner(point[0], side.columns - 1), patch_corner(point[1], side.rows - 1)
        visits[step].roots = side.roots[side.starts[i] + step] + (y * (side.columns + CELL) + x) * WORDS
        visits[step].patch = side.patches[side.starts[i] + step] + (y * side.columns + x) * 8
        prefetch(visits[step].patch)
        for cell in range(4):
            prefetch(visits[step].roots + cell_offset(side, cell))


cdef inline void describe_third(const Side* side, const Visit* visits, Py_ssize_t steps, float* out) noexcept nogil:
    cdef const uint32_t* roots[THIRD]
    cdef vfloat[THIRD] scales
    cdef vfloat[4] ninths
    cdef vfloat zero = f_splat(0), stills = zero, low, high, share
    cdef vector words
    cdef int cell, k, step
    cdef const Visit* visit
    for step in range(THIRD):  # one that was not taken counts for nothing
        visit, share = &visits[step if step < steps else 0], f_splat(0.2 if step < steps else 0)
        roots[step], scales[step] = visit.roots, f_repeat_quad(visit.patch) * (share * f_splat(SHORT_UNIT))
        stills += f_repeat_quad(visit.patch + 4) * share
    for cell in range(4):
        for k from 0 <= k < WORDS by LANES:
            low = high = zero
            for step in range(THIRD):
                words = v_load(roots[step] + cell_offset(side, cell) + k)
                low += scales[step] * f_short(words, False)
                high += scales[step] * f_short(words, True)
            f_store(out + 2 * cell * WORDS + k, low)
            f_store(out + (2 * cell + 1) * WORDS + k, high)
    ninths[0], ninths[1], ninths[2], ninths[3] = zero, stills, zero, zero
    f_store_quads(out + 8 * WORDS, 4, ninths, 4)


cdef void describe(const Side* side, Py_ssize_t following, Visit* visits, float* out) noexcept nogil:
    """The descriptor of the trajectory with these visits, which become those of the following one."""
    cdef Py_ssize_t first
    for first from 0 <= first < side.steps by THIRD:
        describe_third(side, visits + first, side.steps - first, out + first // THIRD * 4 * QUADS)
        find_visits(side, following, first, visits)


cdef inline vfloat divergence(vfloat p, vfloat q) noexcept nogil:
    """(p log2(2p / (p + q)) + q log2(2q / (p + q))) / 2, to 2.3e-4 of itself and without cancellation.

    It is (p - q)^2 / (p + q) times a smooth function of w = 2 sqrt(pq) / (p + q), here its minimax polynomial.
    """
    cdef vfloat contrast = (p - q) / f_max(p + q, f_splat(1e-30))
    cdef vfloat u = f_max(f_splat(1) - contrast * contrast, f_splat(1e-30)), w = u * f_inverse_root(u)
    cdef vfloat even = (f_splat(-0.44013267) * u - f_splat(2.2224621)) * u - f_splat(0.67456613)
    cdef vfloat odd = (f_splat(1.5551872) * u + f_splat(1.6671276)) * u - f_splat(0.024676132)
    return (p - q) * contrast * (even * u + f_splat(0.50011489) + odd * w)


cdef void compare(const float* a, const float* b, Py_ssize_t count, float* out) noexcept nogil:
    cdef vfloat zero = f_splat(0), sum_a = zero, sum_b = zero, aa = zero, bb = zero, squares = zero, fourths = zero
    cdef vfloat bits = zero, chord = zero, p, q, gap
    cdef vfloat[4] distances
    cdef Py_ssize_t k
    for k from 0 <= k < count by LANES:
        p, q = at(a + k), at(b + k)
        gap = (p - q) * (p - q)
        sum_a, sum_b, aa, bb = sum_a + p, sum_b + q, aa + p * p, bb + q * q
        squares, fourths = squares + gap, fourths + gap * gap
    cdef vfloat to_p = f_splat(1) / f_across_quads(sum_a), unit_a = f_inverse_root(f_across_quads(aa))
    cdef vfloat to_q = f_splat(1) / f_across_quads(sum_b), unit_b = f_inverse_root(f_across_quads(bb))
    for k from 0 <= k < count by LANES:
        p, q = at(a + k), at(b + k)
        gap = p * unit_a - q * unit_b  # 1 - cos is half its square, which does not cancel
        chord += gap * gap
        bits += divergence(p * to_p, q * to_q)
    squares = f_across_quads(squares)  # 0 for equal histograms, where a fused multiply-add would leave a trace
    distances[0] = f_if_less(zero, squares, f_across_quads(bits))
    distances[1] = f_sqrt(squares)
    distances[2] = f_if_less(zero, squares, f_across_quads(chord) * f_splat(0.5))
    distances[3] = f_sqrt(f_sqrt(f_across_quads(fourths)))
    f_store_quads(out, 4, distances, 4)


def structural_distances(
    const float[:, :, ::1] a, list a_cells, const float[:, :, ::1] b, list b_cells, const uint8_t[::1] starts,
    float[:, ::1] out,
):
    cdef Side[2] sides
    cdef Visit visits[2][STEPS]
    cdef vfloat descriptors[2][3 * QUADS]  # enough at any level, and aligned
    cdef Py_ssize_t count = out.shape[0], thirds = (a.shape[0] + THIRD - 2) // THIRD, i, k
    sides[0], sides[1] = side_of(a, a_cells, &starts[0]), side_of(b, b_cells, &starts[0])
    with nogil:
        for k in range(2 * thirds):
            find_visits(&sides[k % 2], 0, k // 2 * THIRD, visits[k % 2])
        for i in range(count):
            for k in range(2):
                describe(&sides[k], min(i + 1, count - 1), visits[k], <float*>descriptors[k])
            compare(<float*>descriptors[0], <float*>descriptors[1], thirds * 4 * QUADS, &out[i, 0])
