"""The functions of fvvcore.h. Each checks its arguments, and calls the kernel of this module's CPU level."""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, NAN, copysign, fabs, floor, isfinite, log10
from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset, strncpy

from fvvcore cimport capi

from .exports cimport Comparison, Curves, Exports, Niqsv, Registration, Sums, borrow
from .pictures cimport greatest_word, subsampling
from .planes cimport Plane, address
from .weights cimport Weights, set_ramp

from fvvcore import elastic, similarity

cdef int WINDOW = similarity.WINDOW, LONGEST_STEP = elastic.LONGEST_STEP
cdef int FEWEST_SEGMENTS = elastic.FEWEST_SEGMENTS, MOST_SEGMENTS = elastic.MOST_SEGMENTS
cdef capi.Ramp AS_GIVEN = capi.Ramp(z_near=1, z_far=0, scale=1, offset=0, reciprocal=False)
cdef Exports unchecked  # filled on import, and only read after that


cdef struct Call:  # the planes of a call, as the kernels need them
    Plane planes[6]
    void* copies[6]  # or NULL
    int count
    int status  # of the first thing that is wrong


cdef Call begin() noexcept nogil:
    cdef Call call
    memset(&call, 0, sizeof(call))
    return call


cdef bint require(Call* call, bint holds, int otherwise) noexcept nogil:
    """Whether all is well so far."""
    if not call.status and not holds:
        call.status = otherwise
    return not call.status


cdef int finish(Call* call, double value, double* result) noexcept nogil:
    for k in range(call.count):
        free(call.copies[k])
    require(call, result != NULL, capi.NULL_POINTER)
    require(call, isfinite(value), capi.BAD_SAMPLES)
    if result:
        result[0] = NAN if call.status else value
    return call.status


cdef bint lie_apart(double size, double count, double stride, double lines, double line_stride) noexcept nogil:
    """Whether each line of `count` samples ends before the next begins. In doubles, which do not overflow."""
    cdef double length = (count - 1) * fabs(stride) + size
    return (count == 1 or fabs(stride) >= size) and (lines == 1 or fabs(line_stride) >= length)


cdef inline void gather(const Plane* plane, char* out, int size) noexcept nogil:
    cdef Plane source = plane[0]  # a copy, which `out` cannot alias
    cdef Py_ssize_t x, y
    for y in range(source.height):
        for x in range(source.width):
            memcpy(out + (y * source.width + x) * size, address(&source, y, x), size)


cdef void add_plane(Call* call, const capi.Plane* given) noexcept nogil:
    if not require(call, given != NULL, capi.NULL_POINTER):
        return
    cdef int size = 1 if given.type == capi.UINT8 else 2 if given.type == capi.UINT16 else 4
    cdef Plane plane = Plane(<char*>given.data, given.height, given.width, given.row_stride, given.sample_stride, size)
    cdef bint by_rows = lie_apart(size, plane.width, plane.step, plane.height, plane.pitch)
    cdef char* copy
    require(call, size < 4 or given.type == capi.FLOAT32, capi.BAD_TYPE)
    require(call, plane.height > 0 and plane.width > 0, capi.BAD_SIZE)
    require(call, by_rows or lie_apart(size, plane.height, plane.pitch, plane.width, plane.step), capi.BAD_STRIDES)
    if not require(call, plane.data != NULL, capi.NULL_POINTER):
        return
    if plane.step != size or (<uintptr_t>plane.data | <uintptr_t>plane.pitch) % size:
        copy = call.copies[call.count] = <char*>malloc(<size_t>plane.height * <size_t>plane.width * size)
        if not require(call, copy != NULL, capi.NO_MEMORY):
            return
        if size == 1:
            gather(&plane, copy, 1)
        elif size == 2:
            gather(&plane, copy, 2)
        else:
            gather(&plane, copy, 4)
        plane.data, plane.pitch, plane.step = copy, plane.width * size, size
    call.planes[call.count] = plane
    call.count += 1


cdef bint same_size(Call* call, int one, int other) noexcept nogil:
    cdef Plane a = call.planes[one], b = call.planes[other]
    return require(call, a.height == b.height and a.width == b.width, capi.BAD_SIZE)


cdef bint add_pair(Call* call, const capi.Plane* reference, const capi.Plane* distorted) noexcept nogil:
    add_plane(call, reference)
    add_plane(call, distorted)
    require(call, call.planes[0].size == call.planes[1].size, capi.BAD_TYPE)
    return same_size(call, 0, 1)


cdef bint add_picture(Call* call, const capi.Picture* picture) noexcept nogil:
    if not require(call, picture != NULL, capi.NULL_POINTER):
        return False
    cdef int first = call.count, k
    cdef const Plane* planes = call.planes + first
    require(call, 8 <= picture.bits <= 16, capi.BAD_TYPE)
    add_plane(call, &picture.y)
    add_plane(call, &picture.cb)
    add_plane(call, &picture.cr)
    same_size(call, first + 1, first + 2)
    require(call, subsampling(planes[1].height, planes[0].height) >= 0, capi.BAD_SIZE)
    require(call, subsampling(planes[1].width, planes[0].width) >= 0, capi.BAD_SIZE)
    for k in range(3):
        if require(call, planes[k].size == (1 if picture.bits == 8 else 2), capi.BAD_TYPE) and picture.bits % 8:
            require(call, greatest_word(&planes[k]) < 1 << picture.bits, capi.BAD_SAMPLES)
    return not call.status


cdef double decibels(double peak, double mean_squared_error, double samples) noexcept nogil:
    """A total squared error below 1 counts as 1, so that a flawless picture scores finitely."""
    return 10 * log10(peak * peak / max(mean_squared_error, 1 / samples))


cdef int squared_error(const capi.Plane* reference, const capi.Plane* distorted, double* sum) noexcept nogil:
    cdef Call call = begin()
    if not add_pair(&call, reference, distorted):
        return finish(&call, NAN, sum)
    return finish(&call, unchecked.squared_error(call.planes[0], call.planes[1]), sum)


cdef int weighted_squared_error(
    const capi.Plane* reference,
    const capi.Plane* distorted,
    const capi.Plane* depth,
    const capi.Ramp* given,
    double* sum,
    double* weight,
) noexcept nogil:
    cdef:
        Call call = begin()
        capi.Ramp ramp = given[0] if given else AS_GIVEN
        double number
        Sums sums = Sums(NAN, NAN)
        Weights weights
    for number in (ramp.z_near, ramp.z_far, ramp.scale, ramp.offset):
        require(&call, fabs(number) < 1e38, capi.BAD_OPTION)
    require(&call, <float>ramp.z_near != <float>ramp.z_far, capi.BAD_OPTION)
    require(&call, sum != NULL and weight != NULL, capi.NULL_POINTER)
    add_pair(&call, reference, distorted)
    add_plane(&call, depth)
    if same_size(&call, 0, 2):
        weights.depth = call.planes[2]
        set_ramp(&weights, ramp.z_near, ramp.z_far, ramp.scale, ramp.offset, ramp.reciprocal)
        sums = unchecked.weighted_squared_error(call.planes[0], call.planes[1], &weights)
    finish(&call, sums.total, sum)
    if weight:
        weight[0] = NAN if call.status else sums.weight
    return call.status


cdef int ssim(const capi.Plane* reference, const capi.Plane* distorted, double peak, double* mean) noexcept nogil:
    cdef Call call = begin()
    require(&call, 0 < peak < INFINITY, capi.BAD_OPTION)
    add_pair(&call, reference, distorted)
    if not require(&call, min(call.planes[0].height, call.planes[0].width) >= WINDOW, capi.BAD_SIZE):
        return finish(&call, NAN, mean)
    cdef Sums sums = unchecked.ssim(call.planes[0], call.planes[1], (0.01 * peak) ** 2, (0.03 * peak) ** 2, NULL, NULL)
    return finish(&call, sums.total / sums.weight, mean)


cdef int niqsv(const capi.Picture* view, double* score) noexcept nogil:
    cdef Call call = begin()
    if not add_picture(&call, view):
        return finish(&call, NAN, score)
    cdef:
        double scale = 1 << view.bits - 8  # limited range deepens by shifting
        Niqsv options = Niqsv(
            luma_disc=2, chroma_disc=3, closing_disc=8, edge_disc=4, margin=0,
            kc=0.45, ke=1, peak=255 * scale, first_row=0, end_row=view.y.height,
        )
        Sums sums = Sums(NAN, NAN)
    if require(&call, unchecked.niqsv_error(call.planes, options, &sums), capi.NO_MEMORY) and sums.weight == 0:
        options.ke = 0  # there is no edge, so all pixels weigh the same
        require(&call, unchecked.niqsv_error(call.planes, options, &sums), capi.NO_MEMORY)
    cdef double error = sums.total / sums.weight / (scale * scale)
    return finish(&call, decibels(255, error, <double>view.y.height * view.y.width), score)


cdef int colour_offset(const Comparison* job, int c) noexcept nogil:
    """The mean difference in whole levels, as far as it goes unnoticed."""
    cdef Py_ssize_t height = job.planes[0][0].height, width = job.planes[0][0].width
    cdef double reference = unchecked.repeated_sum(job.planes[0][c], height, width)
    cdef double mean = (unchecked.repeated_sum(job.planes[1][c], height, width) - reference) / (height * width)
    return <int>copysign(floor(min(fabs(mean), 0.01 * job.peak) + 0.5), mean)


cdef double one_direction(const Comparison* job, int side) noexcept nogil:
    cdef Py_ssize_t height = job.planes[0][0].height, c, y
    cdef double area = height * job.planes[0][0].width, total = 0, weight = 0, error
    for c in range(3):
        error = 0
        for y in range(height):
            error += job.errors[(3 * side + c) * height + y]
        total += job.weights[c] * decibels(job.peak, error / area, area)
        weight += job.weights[c]
    return total / weight


cdef int iv_psnr(const capi.Picture* reference, const capi.Picture* distorted, double* score) noexcept nogil:
    cdef Call call = begin()
    cdef Comparison job
    cdef double worse = NAN
    cdef int c
    if not (
        add_picture(&call, reference)
        and add_picture(&call, distorted)
        and require(&call, reference.bits == distorted.bits, capi.BAD_TYPE)
        and same_size(&call, 0, 3)
    ):
        return finish(&call, NAN, score)
    memset(&job, 0, sizeof(job))
    memcpy(job.planes, call.planes, sizeof(job.planes))
    job.reach, job.peak = 2, (1 << reference.bits) - 1
    for c in range(3):
        job.offsets[c], job.weights[c] = colour_offset(&job, c), 1 if c else 4
    job.errors = <double*>calloc(reference.y.height, 2 * 3 * sizeof(double))
    if require(&call, job.errors != NULL and unchecked.compare(&job), capi.NO_MEMORY):
        worse = min(one_direction(&job, 0), one_direction(&job, 1))
    free(job.errors)
    return finish(&call, worse, score)


cdef Curves add_curve(Call* call, const capi.Curve* curve) noexcept nogil:
    """A copy, with x and y side by side."""
    cdef Py_ssize_t k
    if not (
        require(call, curve != NULL and curve.x != NULL and curve.y != NULL, capi.NULL_POINTER)
        and require(call, curve.count >= 2, capi.BAD_SIZE)
        and require(call, fabs(curve.stride) >= sizeof(double), capi.BAD_STRIDES)
    ):
        return Curves(NULL, 0, 0)
    cdef double* points = <double*>calloc(curve.count, 2 * sizeof(double))
    call.copies[call.count] = points
    call.count += 1
    if require(call, points != NULL, capi.NO_MEMORY):
        for k in range(curve.count):
            memcpy(points + 2 * k, <const char*>curve.x + k * curve.stride, sizeof(double))
            memcpy(points + 2 * k + 1, <const char*>curve.y + k * curve.stride, sizeof(double))
            require(call, fabs(points[2 * k]) < 1e100 and fabs(points[2 * k + 1]) < 1e100, capi.BAD_SAMPLES)
    return Curves(points, 1, curve.count)


cdef Py_ssize_t segments_of(Curves curve, bint closed) noexcept nogil:
    cdef const double* last = curve.points + 2 * (curve.length - 1)
    return curve.length - (not closed or curve.points[0] == last[0] and curve.points[1] == last[1])


cdef int elastic_distance(
    const capi.Curve* a, const capi.Curve* b, int flags, int segments, double* out
) noexcept nogil:
    cdef:
        Call call = begin()
        Curves first = add_curve(&call, a), second = add_curve(&call, b)
        Registration options = Registration(
            flags & capi.CLOSED != 0, flags & capi.SCALE != 0, flags & capi.ROTATION != 0, segments, LONGEST_STEP
        )
        Py_ssize_t finer
        double distance = NAN
    require(&call, not flags & ~(capi.CLOSED | capi.SCALE | capi.ROTATION), capi.BAD_OPTION)
    if require(&call, 0 <= segments <= MOST_SEGMENTS, capi.BAD_OPTION):
        finer = max(segments_of(first, options.closed), segments_of(second, options.closed))
        options.segments = segments or min(max(finer, FEWEST_SEGMENTS), MOST_SEGMENTS)
        require(&call, unchecked.elastic_distances(first, second, options, &distance), capi.NO_MEMORY)
    return finish(&call, distance, out)


cdef const char* message(int status) noexcept nogil:
    if status == capi.OK:
        return "no error"
    if status == capi.NULL_POINTER:
        return "a pointer is null"
    if status == capi.BAD_TYPE:
        return "a sample type is unknown, differs from the other input's, or does not go with the picture's bits"
    if status == capi.BAD_SIZE:
        return "an input is too small, or its size does not go with the others'"
    if status == capi.BAD_STRIDES:
        return "the strides, which are in bytes, make samples overlap"
    if status == capi.BAD_OPTION:
        return "the peak, the ramp, the flags or the number of segments is out of range"
    if status == capi.BAD_SAMPLES:
        return "a sample is NaN, infinite, or too large for the picture's bits or for single precision"
    if status == capi.NO_MEMORY:
        return "out of memory"
    return "no such status"


borrow(&unchecked, __package__, ("distortion", "elastic", "immersive", "morphology", "rows", "similarity"))

cdef bytes folder = __package__.rpartition(".")[2].encode()
cdef char level[16]  # outlives the interpreter, as the kernels do
strncpy(level, folder, sizeof(level) - 1)

cdef capi.Kernels kernels = capi.Kernels(
    capi.API_VERSION, &level[0], message, squared_error, weighted_squared_error, ssim, niqsv, iv_psnr, elastic_distance
)

VERSION = kernels.version
KERNELS = PyCapsule_New(&kernels, "fvvcore_kernels", NULL)
