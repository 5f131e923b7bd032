# Whole numbers held exactly in floats (`size` 4) or, where those are too short, in doubles (`size` 8).

from ..simd cimport vector


cdef extern from "primitives/reals.h" nogil:
    vector r_splat(double value, int size)
    vector r_load_floats(const float* source, int size)
    void r_store_floats(float* target, vector v, Py_ssize_t count, int size)  # at most `count`
    vector r_add(vector a, vector b, int size)
    vector r_subtract(vector a, vector b, int size)
    vector r_multiply(vector a, vector b, int size)
    vector r_add_product(vector total, vector a, vector b, int size)
    vector r_min(vector a, vector b, int size)
    vector r_max(vector a, vector b, int size)
    vector r_select_less(vector a, vector b, vector then, vector otherwise, int size)
    vector r_add_square(vector sums, vector v, int size)  # exact while each lane's sum is below 2^31 or 2^53
    double r_total(vector sums, int size)  # of the lanes of r_add_square
    void r_store_fours(double* target, const vector* v, int size)  # the sum of each 4 lanes of 4 vectors

    # A lane holds three fields, of 10 bits in a float's place and 16 in a double's. | joins them.
    vector r_as_field(vector v, int field, int size)
    vector r_of_field(vector packed, int field, int size)

    ctypedef double vdouble  # LANES / 2 doubles; + - * / apply
    vdouble d_splat(double value)
    vdouble d_load(const double* source)
    vdouble d_first(vdouble v, Py_ssize_t count)  # the lanes from `count` on set to 0
    double d_total(vdouble v)
