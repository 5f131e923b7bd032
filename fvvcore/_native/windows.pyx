"""SSIM under any window and stride, from exact sums of x, z, xz and (x - z)².

Both ways first reduce the rows under a row of windows to a few rows of partial sums, so that a window is a short list
of terms from those. A uniform window on a grid of 4 adds up blocks of 4x4. Any other is symmetric: opposite rows are
added before they are weighted, and each distinct column of weights is applied once.
"""

from libc.stdint cimport int64_t

from .planes cimport Plane, address, any_plane
from .primitives.pairs cimport v_add_samples
from .primitives.reals cimport d_load, d_splat, d_total, r_load_floats, r_splat, r_subtract, vdouble
from .primitives.samples cimport v_add_word_products, v_words
from .simd cimport (
    LANES, VECTOR_BYTES, always_inlined, f_load_upto, v_distance, v_load, v_load_upto, v_splat, v_store, v_total,
    vector, vfloat,
)

import numpy as np

cdef enum:
    MOMENTS = 4
    BLOCK = 4
    MAX_WINDOW = 64
    MAX_TERMS = 256  # the blocks of the largest window
    STRIP = 256  # window positions, whose partial sums stay in the cache
    PITCH = STRIP + MAX_WINDOW + 8


cdef struct Windows:
    double area, c1, c2  # the constants are times the area squared
    const double* sums
    Py_ssize_t pitch  # from one moment's sums to the next's
    Py_ssize_t terms[MAX_TERMS]  # where they lie, for the first position
    double similarity, structure  # totals


cdef inline always_inlined add_windows(
    Windows* windows, Py_ssize_t n_terms, const int64_t* counted, Py_ssize_t positions
) noexcept nogil:
    """`counted` has all bits set at the positions that the stride reaches."""
    cdef:
        vdouble c1 = d_splat(windows.c1), c2 = d_splat(windows.c2), area = d_splat(windows.area)
        vdouble similarities = d_splat(0), structures = d_splat(0), means, gap, luminance, structure
        vdouble sums[MOMENTS]
        Py_ssize_t i, k, x
    for x from 0 <= x < positions by LANES // 2:
        for k in range(MOMENTS):
            sums[k] = d_load(windows.sums + windows.terms[0] + k * windows.pitch + x)
        for i in range(1, n_terms):
            for k in range(MOMENTS):
                sums[k] += d_load(windows.sums + windows.terms[i] + k * windows.pitch + x)
        means, gap = sums[0] * sums[1], (sums[0] - sums[1]) * (sums[0] - sums[1])
        luminance, structure = means + means + c1, d_splat(2) * (area * sums[2] - means) + c2
        structure = structure / (structure + (area * sums[3] - gap))
        structure = <vdouble>(<vector>structure & v_load(counted + x))
        structures += structure
        similarities += luminance / (luminance + gap) * structure
    windows.similarity += d_total(similarities)
    windows.structure += d_total(structures)


cdef inline always_inlined add_words(vector* sums, vector x, vector z, vector error) noexcept nogil:
    """The samples add up in words, and their products in 32 bits. No lane carries into the next."""
    sums[0], sums[1] = sums[0] + x, sums[1] + z
    sums[2], sums[3] = v_add_word_products(sums[2], x, z), v_add_word_products(sums[3], error, error)


cdef inline always_inlined sum_blocks(
    Plane a, Plane b, Py_ssize_t top, double* out, Py_ssize_t pitch, vector* bits, int size
) noexcept nogil:
    cdef:
        Py_ssize_t n_bytes = a.width * size, i, k, start
        vector zero = v_splat(0, 1), ones = v_splat(1, 2), x, z, error, reals, seen = zero
        vector pivot = r_splat(1 << 23, 4) if size == 1 else r_splat(<double>(1LL << 52), 8)  # its low bits count 1s
        vector sums[MOMENTS]
    for start from 0 <= start < n_bytes by VECTOR_BYTES:
        sums[0] = sums[1] = sums[2] = sums[3] = zero
        for i in range(BLOCK):
            x = v_load_upto(address(&a, top + i, 0) + start, n_bytes - start)
            z = v_load_upto(address(&b, top + i, 0) + start, n_bytes - start)
            error = v_distance(x, z, size)
            if size == 1:
                add_words(sums, v_words(x, 0), v_words(z, 0), v_words(error, 0))
                add_words(sums, v_words(x, 1), v_words(z, 1), v_words(error, 1))
            else:
                add_words(sums, x, z, error)
                seen |= x | z
        for k in range(MOMENTS):
            if size == 1:  # a block has 32 bits of the vector
                reals = r_subtract((v_add_word_products(zero, sums[k], ones) if k < 2 else sums[k]) | pivot, pivot, 4)
                for i in range(2):
                    v_store(
                        out + k * pitch + start // BLOCK + i * LANES // 2,
                        r_load_floats(<float*>&reals + i * LANES // 2, sizeof(double)),
                    )
            else:  # and here 64
                reals = r_subtract(v_add_samples(zero, sums[k], 2 if k < 2 else 4) | pivot, pivot, 8)
                v_store(out + k * pitch + start // (2 * BLOCK), reals)
    bits[0] |= seen


def uniform(reference, distorted, Py_ssize_t window, Py_ssize_t stride, double peak, double[:, ::1] out):
    """The window and the stride are multiples of 4. Gives False, and no sums, if a sample has over 14 bits."""
    cdef:
        Plane a = any_plane(reference), b = any_plane(distorted)
        Py_ssize_t side = window // BLOCK, pitch = a.width // BLOCK + 2 * LANES, done = 0, i, row
        Py_ssize_t positions = (a.width - window) // BLOCK + 1
        double[:, ::1] ring = np.zeros((side, MOMENTS * pitch))
        const int64_t[::1] counted = every(stride // BLOCK, positions)
        Windows windows = windows_of(window * window, peak, &ring[0, 0], pitch)
        vector bits = v_splat(0, 1)
    for i in range(side * side):
        windows.terms[i] = i // side * MOMENTS * pitch + i % side
    with nogil:
        for row in range(out.shape[1]):
            while done * BLOCK < row * stride + window:
                if a.size == 1:
                    sum_blocks(a, b, done * BLOCK, &ring[done % side, 0], pitch, &bits, 1)
                else:
                    sum_blocks(a, b, done * BLOCK, &ring[done % side, 0], pitch, &bits, 2)
                done += 1
            windows.similarity = windows.structure = 0
            if side == 2:  # the usual case, with its loop unrolled
                add_windows(&windows, 4, &counted[0], positions)
            else:
                add_windows(&windows, side * side, &counted[0], positions)
            out[0, row], out[1, row] = windows.similarity, windows.structure
    return v_total(v_add_samples(v_splat(0, 1), bits & v_splat(0xC000, 2), 2), 2) == 0


cdef inline always_inlined fold(
    Plane a, Plane b, Py_ssize_t upper, Py_ssize_t lower, Py_ssize_t left, Py_ssize_t count, double* out, int size
) noexcept nogil:
    """The moments of two rows, added."""
    cdef:
        Py_ssize_t half, i, start
        vfloat samples[2][2]
        vdouble x[2]
        vdouble z[2]
        double* sums
    for start from left <= start < left + count by LANES:
        for i in range(2):
            samples[0][i] = f_load_upto(address(&a, lower if i else upper, 0) + start * size, a.width - start, size)
            samples[1][i] = f_load_upto(address(&b, lower if i else upper, 0) + start * size, a.width - start, size)
        for half in range(2):
            for i in range(2):
                x[i] = <vdouble>r_load_floats(<float*>&samples[0][i] + half * LANES // 2, sizeof(double))
                z[i] = <vdouble>r_load_floats(<float*>&samples[1][i] + half * LANES // 2, sizeof(double))
            sums = out + start - left + half * LANES // 2
            v_store(sums, <vector>(x[0] + x[1]))
            v_store(sums + PITCH, <vector>(z[0] + z[1]))
            v_store(sums + 2 * PITCH, <vector>(x[0] * z[0] + x[1] * z[1]))
            v_store(sums + 3 * PITCH, <vector>((x[0] - z[0]) * (x[0] - z[0]) + (x[1] - z[1]) * (x[1] - z[1])))


cdef inline always_inlined weigh(
    const double* folded, const double* taps, Py_ssize_t n_rows, Py_ssize_t count, double* out, int abreast
) noexcept nogil:
    """The folded rows under `abreast` columns of weights, which share the loads."""
    cdef vdouble sums[2][MOMENTS]
    cdef Py_ssize_t i, j, k, x
    for x from 0 <= x < count by LANES // 2:
        for j in range(abreast):
            for k in range(MOMENTS):
                sums[j][k] = d_splat(0)
        for i in range(n_rows):
            for j in range(abreast):
                for k in range(MOMENTS):
                    sums[j][k] += d_splat(taps[j * n_rows + i]) * d_load(folded + (i * MOMENTS + k) * PITCH + x)
        for j in range(abreast):
            for k in range(MOMENTS):
                v_store(out + (j * MOMENTS + k) * PITCH + x, <vector>sums[j][k])


def weighted(
    reference, distorted, const double[:, ::1] taps, columns, double area, Py_ssize_t stride, double peak,
    double[:, ::1] out,
):
    """Column i of the window has the weights `taps[columns[i]]` from its top to its middle. A middle row is halved."""
    cdef:
        Plane a = any_plane(reference), b = any_plane(distorted)
        Py_ssize_t window = len(columns), n_columns = taps.shape[0], n_rows = taps.shape[1]
        Py_ssize_t positions = a.width - window + 1, count, i, left, row, top
        double[::1] memory = np.zeros((n_rows + n_columns) * MOMENTS * PITCH + 8)
        double* folded = &memory[-<size_t>&memory[0] % 64 // 8]
        double* weighed = folded + n_rows * MOMENTS * PITCH
        const int64_t[::1] counted = every(stride, positions)
        Windows windows = windows_of(area, peak, weighed, PITCH)
    for i in range(window):
        windows.terms[i] = <Py_ssize_t>columns[i] * MOMENTS * PITCH + i
    with nogil:
        for row in range(out.shape[1]):
            windows.similarity = windows.structure = 0
            top = row * stride
            for left from 0 <= left < positions by STRIP:
                count = min(positions - left, <Py_ssize_t>STRIP) + window - 1
                for i in range(n_rows):
                    if a.size == 1:
                        fold(a, b, top + i, top + window - 1 - i, left, count, folded + i * MOMENTS * PITCH, 1)
                    else:
                        fold(a, b, top + i, top + window - 1 - i, left, count, folded + i * MOMENTS * PITCH, 2)
                for i in range(0, n_columns, 2):
                    if i + 1 < n_columns:
                        weigh(folded, &taps[i, 0], n_rows, count, weighed + i * MOMENTS * PITCH, 2)
                    else:
                        weigh(folded, &taps[i, 0], n_rows, count, weighed + i * MOMENTS * PITCH, 1)
                add_windows(&windows, window, &counted[left], count - window + 1)
            out[0, row], out[1, row] = windows.similarity, windows.structure


cdef Windows windows_of(double area, double peak, const double* sums, Py_ssize_t pitch) noexcept:
    cdef Windows windows
    windows.area, windows.c1, windows.c2 = area, (area * 0.01 * peak) ** 2, (area * 0.03 * peak) ** 2
    windows.sums, windows.pitch = sums, pitch
    return windows


cdef every(Py_ssize_t stride, Py_ssize_t positions):
    counted = np.zeros(positions + LANES, np.int64)
    counted[:positions:stride] = -1
    return counted
