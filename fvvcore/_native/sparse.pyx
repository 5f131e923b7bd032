"""Convolutional sparse coding by coordinate descent over a working set.

Only the residual and the coefficients that are not 0 are stored. Changing one of those touches one atom's pixels,
so they are swept often. Finding new ones takes every atom at every place, so that is done seldom, a tile at a time.
"""

import numpy as np

from libc.math cimport INFINITY, copysignf, fabsf, sqrtf
from libc.stdint cimport int32_t

from .simd cimport LANES, f_abs, f_any_greater, f_first, f_load, f_splat, f_store, f_total, vfloat

cdef enum:
    WIDE = 4  # a tile's places, whose sums fill half of the registers
    HIGH = 2
    PLACES = 8


cdef struct Coefficient:
    int32_t atom, y, x
    float value


cdef struct Problem:
    float* residual  # y, channel, x; padded so that any tile and any vector of an atom's row lies inside
    const float* by_atom  # atom, row, x; with zeros up to `span`
    const float* by_tap  # group of LANES atoms, row, x, atom
    const float* energies  # of the atoms
    Py_ssize_t pitch, channels
    Py_ssize_t rows, side, span  # of an atom, whose rows go by y, then channel
    Py_ssize_t groups
    Py_ssize_t down, across  # the places where an atom fits
    float sparsity, longest  # the greatest norm of an atom


cdef inline vfloat at(const float* samples) noexcept nogil:
    return f_load(samples, sizeof(float))


cdef inline float* corner(const Problem* p, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    return p.residual + y * p.channels * p.pitch + x


cdef inline double refit(const Problem* p, Coefficient* z, float relaxation) noexcept nogil:
    """Move one coefficient to its best value, or past it. Gives the fall of the objective."""
    cdef:
        float* window = corner(p, z.y, z.x)
        const float* atom = p.by_atom + z.atom * p.rows * p.span
        Py_ssize_t rows = p.rows, pitch = p.pitch, span = p.span, row, x
        vfloat products = f_splat(0)
        float old = z.value, energy = p.energies[z.atom], correlation, pull, step
    for x from 0 <= x < span by LANES:
        for row in range(rows):
            products += at(window + row * pitch + x) * at(atom + row * span + x)
    correlation = <float>f_total(products)
    pull = old + relaxation * correlation / energy
    z.value = copysignf(max(fabsf(pull) - relaxation * p.sparsity / energy, <float>0), pull)
    step = z.value - old
    if step != 0:
        for x from 0 <= x < span by LANES:
            for row in range(rows):
                f_store(window + row * pitch + x,
                        at(window + row * pitch + x) - f_splat(step) * at(atom + row * span + x))
    return step * (correlation - step * energy / 2) + p.sparsity * (fabsf(old) - fabsf(z.value))


cdef inline void correlate(const Problem* p, const float* window, const float* taps, vfloat* out) noexcept nogil:
    """One group of atoms, a lane each, with the residual at each place of a tile."""
    cdef:
        vfloat[PLACES] sums
        vfloat tap
        const float* upper
        const float* lower
        Py_ssize_t row, _x, k
    for k in range(PLACES):
        sums[k] = f_splat(0)
    for row in range(p.rows):
        upper = window + row * p.pitch
        lower = upper + p.channels * p.pitch
        for _x in range(p.side):
            tap = at(taps)
            for k in range(WIDE):
                sums[k] += tap * f_splat(upper[k])
                sums[WIDE + k] += tap * f_splat(lower[k])
            taps, upper, lower = taps + LANES, upper + 1, lower + 1
    for k in range(PLACES):
        out[k] = f_abs(sums[k])


cdef inline float norm_under(const Problem* p, const float* window) noexcept nogil:
    """Of the residual that a tile's atoms can reach."""
    cdef vfloat squares = f_splat(0), samples
    cdef Py_ssize_t width = p.side + WIDE - 1, row, x
    for x from 0 <= x < width by LANES:
        samples = f_splat(0)
        for row in range(p.rows + (HIGH - 1) * p.channels):
            samples += at(window + row * p.pitch + x) * at(window + row * p.pitch + x)
        squares += f_first(samples, width - x)
    return sqrtf(f_total(squares))


cdef float strongest(const Problem* p, Py_ssize_t top, Py_ssize_t left, Coefficient* found) noexcept nogil:
    """The atom and place in a tile that correlate most with the residual, and by how much; 0 if none can enter."""
    cdef:
        vfloat[PLACES] strengths
        float[LANES] lanes
        float peak = 0
        Py_ssize_t group, k, lane, y, x
    if norm_under(p, corner(p, top, left)) * p.longest <= p.sparsity:  # Cauchy-Schwarz
        return 0
    for group in range(p.groups):
        correlate(p, corner(p, top, left), p.by_tap + group * p.rows * p.side * LANES, strengths)
        for k in range(PLACES):
            y, x = top + k // WIDE, left + k % WIDE
            if f_any_greater(strengths[k], f_splat(peak)) and y < p.down and x < p.across:
                f_store(lanes, strengths[k])
                for lane in range(LANES):
                    if lanes[lane] > peak:
                        peak, found[0] = lanes[lane], Coefficient(group * LANES + lane, y, x, 0)
    return peak


cdef Py_ssize_t admit(const Problem* p, const Coefficient* old, const Coefficient* end, Coefficient* new,
                      float* peaks, float awake, double* fall) noexcept nogil:
    """Copy the working set, which is in the order of the tiles, less its zeros and with one more for each tile."""
    cdef Py_ssize_t count = 0, top, left, first, k
    cdef Coefficient found
    for top from 0 <= top < p.down by HIGH:
        for left from 0 <= left < p.across by WIDE:
            first = count
            while old < end and old.y < top + HIGH and left <= old.x < left + WIDE:
                new[count] = old[0]
                count += old.value != 0
                old += 1
            if peaks[0] >= awake:
                peaks[0] = strongest(p, top, left, &found)
                if peaks[0] > p.sparsity:
                    new[count], k = found, first
                    while new[k].atom != found.atom or new[k].y != found.y or new[k].x != found.x:
                        k += 1
                    count += k == count
                    fall[0] += refit(p, new + k, 1)
            peaks += 1
    return count


def sparse_code(planes, atoms, float sparsity, double tolerance, Py_ssize_t rounds, schedule):
    """Gives the working set, as rows of four 32-bit words, and the residual."""
    cdef Py_ssize_t count, channels, tall, side, height, width
    count, channels, tall, side = atoms.shape
    height, width = planes.shape[1:]
    cdef Py_ssize_t groups = (count + LANES - 1) // LANES, span = (side + LANES - 1) // LANES * LANES
    padded = np.zeros((height + HIGH, channels, width + span + WIDE), np.float32)
    padded[:height, :, :width] = planes.swapaxes(0, 1)
    rows = aligned_zeros(groups * LANES * tall * channels * span).reshape(-1, tall, channels, span)
    rows[:count, :, :, :side] = atoms.swapaxes(1, 2)
    taps = aligned_zeros(groups * LANES * tall * channels * side).reshape(groups, -1, LANES)
    taps[:] = rows[:, :, :, :side].reshape(groups, LANES, -1).swapaxes(1, 2)
    squares = np.square(atoms).sum(axis=(1, 2, 3))
    cdef:
        float[::1] residual = padded.ravel(), by_atom = rows.ravel(), by_tap = taps.ravel(), energies = squares
        Problem p = Problem(&residual[0], &by_atom[0], &by_tap[0], &energies[0], width + span + WIDE, channels,
                            tall * channels, side, span, groups, height - tall + 1, width - side + 1, sparsity,
                            sqrtf(squares.max()))
        Py_ssize_t tiles = ((p.down + HIGH - 1) // HIGH) * ((p.across + WIDE - 1) // WIDE)
        Py_ssize_t sweeps = schedule.sweeps, waking = schedule.waking, active = 0, turn, _sweep, k
        float relaxation = schedule.relaxation, drowsy = schedule.drowsy * sparsity
        float[::1] peaks = np.full(tiles, INFINITY, np.float32)
        int32_t[:, ::1] old, new = np.empty((1, 4), np.int32)
        Coefficient* working
        double objective = np.einsum("cyx,cyx->", planes, planes, dtype=float) / 2 if tolerance else 0, fall
    for turn in range(rounds):
        old, new = new, np.empty((active + tiles + 1, 4), np.int32)
        with nogil:
            working, fall = <Coefficient*>&new[0, 0], 0
            active = admit(&p, <Coefficient*>&old[0, 0], <Coefficient*>&old[0, 0] + active, working, &peaks[0],
                           drowsy if turn % waking else 0, &fall)
            for _sweep in range(sweeps):
                for k in range(active):
                    fall += refit(&p, working + k, relaxation)
        objective -= fall
        if fall <= tolerance * objective:
            break
    return np.asarray(new)[:active], padded[:height, :, :width].swapaxes(0, 1)


cdef aligned_zeros(Py_ssize_t size):
    memory = np.zeros(size + LANES, np.float32)
    return memory[-(memory.ctypes.data // 4) % LANES:][:size]
