# Eight floats, at any CPU level: a run so short that the compiler unrolls a loop over it, and leaves it scalar.

cdef extern from "primitives/eights.h" nogil:
    void add_eight(float* target, const float* source, float scale)  # target += scale * source
