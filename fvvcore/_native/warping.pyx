"""Row-wise warping for rectified cameras. Each sample's target depends on its value, so these are scalar."""

from libc.math cimport NAN, ceil, fabs, isfinite
from libc.stdint cimport int32_t


cdef inline double border(double centre, double neighbour, double step) noexcept nogil:
    """Where a warped pixel ends: half-way to its neighbour, or half a pixel out if the two are torn apart."""
    return (centre + neighbour) / 2 if fabs(neighbour - centre - step) <= 1 else centre + step / 2


def warp_disparity(const float[:, :] disparity, double shift, float[:, ::1] out):
    cdef:
        Py_ssize_t width = out.shape[1], target, x, y
        double before, centre, after, first, end
        float value
    with nogil:
        for y in range(out.shape[0]):
            for x in range(width):
                out[y, x] = NAN
            centre, after = NAN, -shift * disparity[y, 0]
            for x in range(width):
                before, centre = centre, after
                after = x + 1 - shift * disparity[y, x + 1] if x + 1 < width else NAN
                if not -2 < centre < width + 1:
                    continue
                value = disparity[y, x]
                first, end = ceil(border(centre, before, -1)), ceil(border(centre, after, 1))
                for target in range(max(<Py_ssize_t>first, 0), min(<Py_ssize_t>end, width)):
                    if not out[y, target] >= value:
                        out[y, target] = value


def background_columns(const float[:, :] disparity, int32_t[:, ::1] out):
    cdef Py_ssize_t width = out.shape[1], end, source, start, x, y
    with nogil:
        for y in range(out.shape[0]):
            start = 0
            for end in range(width + 1):
                if end < width and not isfinite(disparity[y, end]):
                    continue
                if start > 0 and (end == width or disparity[y, start - 1] <= disparity[y, end]):
                    source = start - 1
                else:
                    source = end
                for x in range(start, end):
                    out[y, x] = source if source < width else x
                if end < width:
                    out[y, end] = end
                start = end + 1
