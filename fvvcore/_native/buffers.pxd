# Where an array's samples lie, for calls so short that making a typed memoryview would be much of their time.

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer


cdef struct Block:  # of two or three dimensions; a missing third has the length 1
    char* data
    Py_ssize_t shape[3]
    Py_ssize_t strides[3]
    int size


cdef inline Block block_of(array) except *:
    """The caller keeps `array` alive."""
    cdef Py_buffer view
    cdef Block block
    cdef int k
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    block.data, block.size = <char*>view.buf, view.itemsize
    for k in range(3):
        block.shape[k] = view.shape[k] if k < view.ndim else 1
        block.strides[k] = view.strides[k] if k < view.ndim else 0
    PyBuffer_Release(&view)
    return block
