# The sample types, and the vector primitives of simd.h.
#
# `size` is always sizeof(sample_t), which tells the three types apart and is constant once inlined.
# A name ending in `_upto` touches no memory past the given count, and loads zeros in its place.
# Loops over vectors are written `for ... from ... by`: `range` is a C loop only with a literal step.

from libc.stdint cimport uint8_t, uint16_t

ctypedef fused sample_t:
    uint8_t
    uint16_t
    float


cdef extern from "simd.h" nogil:
    enum:
        VECTOR_BYTES
        VECTOR_REGISTERS
        LANES  # floats in a vector
        RUN  # samples taken at a time: few enough for the first-level cache and a single-precision sum
        RUN_VECTORS  # RUN / LANES

    # Declared as scalars, so that Cython passes their operators on to C.
    ctypedef unsigned long long vector  # samples in their own type; & | ~ apply
    ctypedef float vfloat  # LANES floats; + - * / apply

    # The return type of a procedure that is only fast when specialised for its constant arguments.
    ctypedef void always_inlined "__attribute__((always_inline)) void"

    void prefetch(const void* address)  # into the second-level cache

    vector v_load(const void* source)
    vector v_load_upto(const void* source, Py_ssize_t n_bytes)
    void v_store(void* target, vector v)
    void v_store_upto(void* target, vector v, Py_ssize_t n_bytes)
    vector v_first(vector v, Py_ssize_t n_bytes)  # the later bytes set to 0
    vector v_splat(float value, int size)
    vector v_min(vector a, vector b, int size)
    vector v_max(vector a, vector b, int size)
    vector v_distance(vector a, vector b, int size)  # |a - b|
    vector v_greater(vector a, vector b, int size)  # all bits set where a > b
    vector v_add_squares(vector sums, vector v, int size)  # into 64-bit lanes: exact for integers
    double v_total(vector sums, int size)  # of the lanes of v_add_squares

    vfloat f_load(const void* source, int size)
    vfloat f_load_upto(const void* source, Py_ssize_t count, int size)
    vfloat f_part(vector v, int part, int size)  # every (4 / size)th sample from `part` on, for sums in any order
    vfloat f_sum_part(vector a, vector b, int part, int size)  # f_part(a) + f_part(b)
    vfloat f_shifted(const vfloat* start, int lanes)  # the vector that begins a constant number of floats later
    vfloat f_load_thirds(const uint8_t* source)  # every third byte; reads VECTOR_BYTES
    vfloat f_load_fourths(const uint8_t* source)  # every fourth byte; reads VECTOR_BYTES
    void f_store(float* target, vfloat v)
    void f_store_upto(float* target, vfloat v, Py_ssize_t count)
    vfloat f_splat(float value)
    vfloat f_min(vfloat a, vfloat b)  # b where a is NaN
    vfloat f_max(vfloat a, vfloat b)  # b where a is NaN
    vfloat f_clip(vfloat a, vfloat top)  # to 0..top; NaN becomes 0
    vfloat f_abs(vfloat a)
    vfloat f_sqrt(vfloat a)
    vfloat f_log2(vfloat a)  # of positive, normal numbers, to 1e-7
    vfloat f_select_less(vfloat a, vfloat b, vfloat then, vfloat otherwise)
    vfloat f_if_less(vfloat a, vfloat b, vfloat value)  # value where a < b, else 0
    vfloat f_first(vfloat v, Py_ssize_t count)  # the lanes from `count` on set to 0
    bint f_any_greater(vfloat a, vfloat b)
    double f_total(vfloat v)

    # Fixed point with 16 bits of fraction. `fixed` holds the 4 / size vectors that make one of samples.
    vector to_fixed(vfloat v)  # of v / 65536; what does not fit gets the fraction 0
    vector whole_parts(const vector* fixed, int size)  # saturated
    bint any_fraction_below(const vector* fixed, int size, float bound)  # bound in 1 / 65536
