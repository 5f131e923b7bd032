"""SSIM whose windows see only the samples that a mask keeps, in the s and d of similarity.pyx."""

from libc.math cimport exp
from libc.string cimport memset

from .planes cimport Plane, address, any_plane
from .simd cimport LANES, f_if_less, f_load_upto, f_max, f_shifted, f_splat, f_store_upto, vfloat

cdef extern from *:
    """
    #define SPAN_VECTORS (144 / LANES)
    """
    enum:
        SPAN_VECTORS  # vectors that hold the samples under one row of a strip's windows

cdef enum:
    RADIUS = 5
    TAPS = 11
    STRIP = 128  # windows across


cdef struct Moments:
    vfloat of[5][SPAN_VECTORS]  # 1, s, d, s^2, d^2; each is 0 where the mask is


cdef inline void load_row(
    const Plane* planes, Py_ssize_t y, Py_ssize_t left, Py_ssize_t count, Moments* out
) noexcept nogil:
    cdef vfloat a, b, kept, s, d, zero = f_splat(0)
    cdef Py_ssize_t i, x
    for i in range((count + LANES - 1) // LANES):
        x = i * LANES
        a = f_load_upto(address(&planes[0], y, left + x), count - x, planes[0].size)
        b = f_load_upto(address(&planes[1], y, left + x), count - x, planes[0].size)
        kept = f_load_upto(address(&planes[2], y, left + x), count - x, 1)
        s, d = f_if_less(zero, kept, a + b), f_if_less(zero, kept, a - b)
        out.of[0][i] = f_if_less(zero, kept, f_splat(1))
        out.of[1][i], out.of[2][i], out.of[3][i], out.of[4][i] = s, d, s * s, d * d


cdef inline void filter_down(
    const Moments* ring, Py_ssize_t top, Py_ssize_t count, const vfloat* taps, Moments* out
) noexcept nogil:
    cdef const Moments* rows[TAPS]
    cdef vfloat total
    cdef Py_ssize_t i, k, m
    for k in range(TAPS):
        rows[k] = &ring[(top + k) % TAPS]
    for m in range(5):
        for i in range((count + LANES - 1) // LANES):
            total = taps[RADIUS] * rows[RADIUS].of[m][i]
            for k in range(RADIUS):
                total += taps[k] * (rows[k].of[m][i] + rows[TAPS - 1 - k].of[m][i])
            out.of[m][i] = total


cdef inline vfloat filter_across(const vfloat* start, const vfloat* taps) noexcept nogil:
    cdef vfloat total = taps[RADIUS] * f_shifted(start, RADIUS)
    cdef Py_ssize_t k
    for k in range(RADIUS):
        total += taps[k] * (f_shifted(start, k) + f_shifted(start, TAPS - 1 - k))
    return total


cdef inline vfloat windows_ssim(
    const Moments* columns, Py_ssize_t i, const vfloat* taps, vfloat c1, vfloat c2
) noexcept nogil:
    cdef:
        vfloat zero = f_splat(0), scale = f_splat(1) / filter_across(&columns.of[0][i], taps)
        vfloat s = scale * filter_across(&columns.of[1][i], taps), d = scale * filter_across(&columns.of[2][i], taps)
        vfloat contrast = f_max(scale * filter_across(&columns.of[3][i], taps) - s * s, zero) + c2
        vfloat variance_d = f_max(scale * filter_across(&columns.of[4][i], taps) - d * d, zero)
        vfloat brightness = s * s + c1, shift = d * d
    return (brightness - shift) * (contrast - variance_d) / ((brightness + shift) * (contrast + variance_d))


def ssim_map(reference, distorted, mask, float c1, float c2, float[:, ::1] out):
    cdef:
        Plane planes[3]
        Moments ring[TAPS]
        Moments columns
        vfloat taps[RADIUS + 1]
        vfloat ssim, kept
        Py_ssize_t k, left, top, width, x, y
    planes[0], planes[1], planes[2] = any_plane(reference), any_plane(distorted), any_plane(mask)
    for k in range(RADIUS + 1):
        taps[k] = f_splat(exp(-0.5 * (RADIUS - k) * (RADIUS - k) / (1.5 * 1.5)))  # each window finds its own area
    memset(ring, 0, sizeof(ring))
    memset(&columns, 0, sizeof(columns))
    with nogil:
        for left from 0 <= left < out.shape[1] by STRIP:
            width = min(<Py_ssize_t>STRIP, out.shape[1] - left)
            for y in range(planes[0].height):
                load_row(planes, y, left, width + 2 * RADIUS, &ring[y % TAPS])
                top = y - 2 * RADIUS
                if top < 0:
                    continue
                filter_down(ring, top, width + 2 * RADIUS, taps, &columns)
                for x from 0 <= x < width by LANES:
                    ssim = windows_ssim(&columns, x // LANES, taps, f_splat(2 * c1), f_splat(2 * c2))
                    kept = f_shifted(&ring[(top + RADIUS) % TAPS].of[0][x // LANES], RADIUS)
                    f_store_upto(&out[top, left + x], f_if_less(f_splat(0), kept, ssim), width - x)
