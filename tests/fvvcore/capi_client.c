/* A user of fvvcore.h, for test_capi.py. Python calls both functions with its lock held. */
#include <Python.h>

#include <fvvcore.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

enum { THREADS = 8, RESULTS = 7 };

const fvvcore_kernels *import_kernels(void) { return fvvcore_import(); }

static const fvvcore_kernels *fvv;
static const fvvcore_picture *pictures;
static const fvvcore_curve *curves;
static double (*results)[RESULTS];
static atomic_int finished;

static void *score(void *number) {
    const fvvcore_picture *a = pictures + (size_t)number, *b = a + 1;
    double *out = results[(size_t)number];
    for (int round = 0; round < 10; round++) {
        fvv->squared_error(&a->y, &b->y, &out[0]);
        fvv->weighted_squared_error(&a->y, &b->y, &a->y, NULL, &out[1], &out[2]);
        fvv->ssim(&a->y, &b->y, 255, &out[3]);
        fvv->niqsv(b, &out[4]);
        fvv->iv_psnr(a, b, &out[5]);
        fvv->elastic_distance(curves + (size_t)number, curves + (size_t)number + 1, FVVCORE_ROTATION, 0, &out[6]);
    }
    finished++;
    return NULL;
}

/* Thread k compares the inputs k and k + 1. Gives the number of threads that finish while this one keeps the lock. */
int score_on_threads(const fvvcore_picture *some_pictures, const fvvcore_curve *some_curves, double out[][RESULTS]) {
    fvv = fvvcore_import(), pictures = some_pictures, curves = some_curves, results = out, finished = 0;
    pthread_t threads[THREADS];
    for (size_t k = 0; k < THREADS; k++) pthread_create(&threads[k], NULL, score, (void *)k);
    for (int waited = 0; finished < THREADS && waited < 60000; waited++) usleep(1000);
    int in_time = finished;
    Py_BEGIN_ALLOW_THREADS
    for (size_t k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
    Py_END_ALLOW_THREADS
    return in_time;
}
