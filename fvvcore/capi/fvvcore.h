/* fvvcore's kernels for C99 and C++. Nothing is linked: fvvcore_import gets them from the running Python.
 *
 *     const fvvcore_kernels *fvv = fvvcore_import();
 *     fvvcore_plane a = {reference, FVVCORE_UINT8, width, height, pitch, 1}, b = a;
 *     b.data = distorted;
 *     double ssim;
 *     int status = fvv->ssim(&a, &b, 255, &ssim);
 *     if (status) puts(fvv->message(status));
 *
 * The kernels never take the interpreter's lock, start no threads, and keep nothing between calls. Any number of
 * threads may call them at once. Each returns a status, and unless that is FVVCORE_OK, its results are NaN.
 */
#ifndef FVVCORE_H
#define FVVCORE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A later version only adds constants, types, and members at the end of fvvcore_kernels. */
#define FVVCORE_API_VERSION 1

enum {
    FVVCORE_OK = 0,
    FVVCORE_NULL_POINTER = 1,
    FVVCORE_BAD_TYPE = 2,
    FVVCORE_BAD_SIZE = 3,
    FVVCORE_BAD_STRIDES = 4,
    FVVCORE_BAD_OPTION = 5,
    FVVCORE_BAD_SAMPLES = 6,
    FVVCORE_NO_MEMORY = 7
};

enum { FVVCORE_UINT8 = 1, FVVCORE_UINT16 = 2, FVVCORE_FLOAT32 = 3 };

/* Samples that are adjacent in their row and aligned to their type are read in place. Others are copied first. */
typedef struct {
    const void *data; /* the top left sample */
    int type;
    int width, height;
    ptrdiff_t row_stride, sample_stride; /* in bytes; either may be negative, but no two samples may overlap */
} fvvcore_plane;

/* Integers: FVVCORE_UINT8 with 8 bits, or FVVCORE_UINT16 with 9 to 16. Chroma may be subsampled by 2 or 4. */
typedef struct {
    fvvcore_plane y, cb, cr;
    int bits;
} fvvcore_picture;

/* The weight is 1 up to the depth z_near, and falls linearly to 0 at z_far. A sample v stands for the depth
 * scale * v + offset, or for one over that if `reciprocal`. Where that is not positive and finite, the weight is 0. */
typedef struct {
    double z_near, z_far, scale, offset;
    int reciprocal;
} fvvcore_ramp;

/* A polyline of 2 or more points. */
typedef struct {
    const double *x, *y;
    int count;
    ptrdiff_t stride; /* bytes from one point to the next */
} fvvcore_curve;

enum { FVVCORE_CLOSED = 1, FVVCORE_SCALE = 2, FVVCORE_ROTATION = 4 };

typedef struct {
    int version;           /* of the installed fvvcore: FVVCORE_API_VERSION or later */
    const char *cpu_level; /* "baseline", "avx2" or "avx512" */

    /* What a status means, in static storage. */
    const char *(*message)(int status);

    /* The sum of squared differences between two planes of one size and type. */
    int (*squared_error)(const fvvcore_plane *reference, const fvvcore_plane *distorted, double *sum);

    /* sum(w * error^2) and sum(w), with w from a depth plane of the same size and any type. If `ramp` is NULL, the
     * plane holds the weights themselves, which are clipped to 0..1. */
    int (*weighted_squared_error)(const fvvcore_plane *reference, const fvvcore_plane *distorted,
                                  const fvvcore_plane *depth, const fvvcore_ramp *ramp, double *sum, double *weight);

    /* Mean SSIM over the 11x11 Gaussian windows inside the planes. `peak` is the samples' range, such as 255. */
    int (*ssim)(const fvvcore_plane *reference, const fvvcore_plane *distorted, double peak, double *mean);

    /* NIQSV with its default options, of a picture in limited range. */
    int (*niqsv)(const fvvcore_picture *view, double *decibels);

    /* IV-PSNR with QMIV's default options, of two pictures of one size and depth. */
    int (*iv_psnr)(const fvvcore_picture *reference, const fvvcore_picture *distorted, double *decibels);

    /* The elastic distance. `flags` joins FVVCORE_CLOSED, FVVCORE_SCALE and FVVCORE_ROTATION. Both curves are cut
     * into `segments` pieces: 1 to 200, or 0 for as many as the finer has, and at least 15. */
    int (*elastic_distance)(const fvvcore_curve *a, const fvvcore_curve *b, int flags, int segments, double *distance);
} fvvcore_kernels;

#ifdef Py_PYTHON_H /* Files that only call the kernels need no Python.h. */

/* The kernels, which last as long as the process; or NULL, with a Python exception set. Hold the interpreter's lock. */
static inline const fvvcore_kernels *fvvcore_import(void) {
    PyObject *module = PyImport_ImportModule("fvvcore.capi");
    PyObject *capsule = module ? PyObject_CallMethod(module, "_kernels", "i", FVVCORE_API_VERSION) : NULL;
    void *kernels = capsule ? PyCapsule_GetPointer(capsule, "fvvcore_kernels") : NULL;
    Py_XDECREF(capsule);
    Py_XDECREF(module);
    return (const fvvcore_kernels *)kernels;
}

#endif

#ifdef __cplusplus
}
#endif

#endif
