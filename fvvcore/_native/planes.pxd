# A plane whose sample type is known only at run time, for a kernel's secondary inputs:
# fusing each of them too would multiply the code that is compiled.

from .buffers cimport Block, block_of
from .simd cimport sample_t


cdef struct Plane:
    char* data
    Py_ssize_t height, width
    Py_ssize_t pitch, step  # bytes to the next row and the next sample
    int size


cdef inline Plane plane_of(const sample_t[:, :] view) noexcept nogil:
    return Plane(
        <char*>&view[0, 0], view.shape[0], view.shape[1], view.strides[0], view.strides[1], sizeof(sample_t)
    )


cdef inline Plane any_plane(array) except *:
    """The caller keeps `array` alive."""
    cdef Block block = block_of(array)
    return Plane(block.data, block.shape[0], block.shape[1], block.strides[0], block.strides[1], block.size)


cdef inline char* address(const Plane* plane, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    return plane.data + y * plane.pitch + x * plane.step
