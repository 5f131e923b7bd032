# Primitives for histograms of orientations, in the manner of simd.pxd. A quad is four lanes in a row.

from ..simd cimport vector, vfloat


cdef extern from "primitives/orientations.h" nogil:
    vfloat f_sign(vfloat v)  # 1 or -1
    vfloat f_inverse_root(vfloat v)  # of positive, normal numbers, to 3e-7

    vfloat f_quad_sums(const vfloat* v)  # the sum of each quad of four vectors
    # Lane i of four vectors goes, as a quad, `i * stride` floats past the target, for i below `count`.
    void f_store_quads(void* target, Py_ssize_t stride, const vfloat* v, Py_ssize_t count)
    vfloat f_repeat_quad(const float* source)
    vfloat f_across_quads(vfloat v)  # the sum of the quads, repeated

    # A short float has 4 bits of exponent and 12 of fraction, and lies between 1/8 and 4095. A lane holds two.
    const float SHORT_UNIT
    vfloat f_pack_shorts(vfloat low, vfloat high)  # rounded and clipped; the result is only bits
    vfloat f_short(vector words, bint high)  # in units of SHORT_UNIT
