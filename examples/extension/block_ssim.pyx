# cython: boundscheck=False, wraparound=False
"""The SSIM of each block of a picture, as an encoder would want it: one loop in C, without the interpreter's lock."""

import numpy as np

from fvvcore cimport capi

cdef const capi.Kernels* fvv = capi.import_kernels()


def block_ssim(const unsigned char[:, :] reference, const unsigned char[:, :] distorted, int side=64):
    """A row of scores for each row of whole blocks."""
    if reference.shape[0] != distorted.shape[0] or reference.shape[1] != distorted.shape[1] or side < 1:
        raise ValueError("the planes must have one shape, and the blocks a positive side.")
    cdef double[:, ::1] scores = np.empty((reference.shape[0] // side, reference.shape[1] // side))
    cdef capi.Plane a = capi.plane_of(reference), b = capi.plane_of(distorted)
    cdef Py_ssize_t row, column
    cdef int status
    a.width = a.height = b.width = b.height = side
    with nogil:
        for row in range(scores.shape[0]):
            for column in range(scores.shape[1]):
                a.data, b.data = &reference[row * side, column * side], &distorted[row * side, column * side]
                status = fvv.ssim(&a, &b, 255, &scores[row, column])
                if status != capi.OK:
                    raise ValueError(fvv.message(status).decode())
    return np.asarray(scores)
