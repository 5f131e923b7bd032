# fvvcore's kernels for Cython. fvvcore.h, in the folder `fvvcore.get_include()`, says what each does.

cimport cython
from libc.stdint cimport uint8_t, uint16_t


cdef extern from "fvvcore.h" nogil:
    enum:
        API_VERSION "FVVCORE_API_VERSION"

    enum:
        OK "FVVCORE_OK"
        NULL_POINTER "FVVCORE_NULL_POINTER"
        BAD_TYPE "FVVCORE_BAD_TYPE"
        BAD_SIZE "FVVCORE_BAD_SIZE"
        BAD_STRIDES "FVVCORE_BAD_STRIDES"
        BAD_OPTION "FVVCORE_BAD_OPTION"
        BAD_SAMPLES "FVVCORE_BAD_SAMPLES"
        NO_MEMORY "FVVCORE_NO_MEMORY"

    enum:
        UINT8 "FVVCORE_UINT8"
        UINT16 "FVVCORE_UINT16"
        FLOAT32 "FVVCORE_FLOAT32"

    enum:
        CLOSED "FVVCORE_CLOSED"
        SCALE "FVVCORE_SCALE"
        ROTATION "FVVCORE_ROTATION"

    ctypedef struct Plane "fvvcore_plane":
        const void* data
        int type
        int width, height
        ptrdiff_t row_stride, sample_stride

    ctypedef struct Picture "fvvcore_picture":
        Plane y, cb, cr
        int bits

    ctypedef struct Ramp "fvvcore_ramp":
        double z_near, z_far, scale, offset
        bint reciprocal

    ctypedef struct Curve "fvvcore_curve":
        const double* x
        const double* y
        int count
        ptrdiff_t stride

    ctypedef struct Kernels "fvvcore_kernels":
        int version
        const char* cpu_level
        const char* (*message)(int status) noexcept nogil
        int (*squared_error)(const Plane* reference, const Plane* distorted, double* sum) noexcept nogil
        int (*weighted_squared_error)(
            const Plane* reference, const Plane* distorted, const Plane* depth, const Ramp* ramp, double* sum,
            double* weight,
        ) noexcept nogil
        int (*ssim)(const Plane* reference, const Plane* distorted, double peak, double* mean) noexcept nogil
        int (*niqsv)(const Picture* view, double* decibels) noexcept nogil
        int (*iv_psnr)(const Picture* reference, const Picture* distorted, double* decibels) noexcept nogil
        int (*elastic_distance)(
            const Curve* a, const Curve* b, int flags, int segments, double* distance
        ) noexcept nogil


cdef extern from "fvvcore.h":
    const Kernels* import_kernels "fvvcore_import"() except NULL


ctypedef fused sample_t:
    uint8_t
    uint16_t
    float


cdef inline Plane plane_of(const sample_t[:, :] view) noexcept nogil:
    """The caller keeps `view` alive."""
    cdef int type = UINT8 if sample_t is uint8_t else UINT16 if sample_t is uint16_t else FLOAT32
    cdef int width = <int>view.shape[1], height = <int>view.shape[0]
    if width == 0 or height == 0 or width != view.shape[1] or height != view.shape[0]:
        return Plane(NULL, type, 0, 0, 0, 0)  # which every kernel refuses for its size
    with cython.boundscheck(False):
        return Plane(&view[0, 0], type, width, height, view.strides[0], view.strides[1])
