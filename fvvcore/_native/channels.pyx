"""From interleaved colours to planes."""

from .simd cimport always_inlined, sample_t


cdef inline always_inlined split_row(
    const sample_t* source, Py_ssize_t width, sample_t* first, sample_t* second, sample_t* third, int step
) noexcept nogil:
    """With a constant step, the compiler turns this loop into vector shuffles."""
    cdef Py_ssize_t x
    for x in range(width):
        first[x], second[x], third[x] = source[step * x], source[step * x + 1], source[step * x + 2]


def split_channels(const sample_t[:, :, :] picture, sample_t[:, :] first, sample_t[:, :] second, sample_t[:, :] third):
    """A pixel's samples are adjacent, and the next pixel is 3 or 4 samples on. So are the samples in a plane's row."""
    cdef Py_ssize_t width = picture.shape[1], y
    with nogil:
        for y in range(picture.shape[0]):
            if picture.strides[1] == 3 * sizeof(sample_t):
                split_row(&picture[y, 0, 0], width, &first[y, 0], &second[y, 0], &third[y, 0], 3)
            else:
                split_row(&picture[y, 0, 0], width, &first[y, 0], &second[y, 0], &third[y, 0], 4)
