"""The finest detail of a plane, and the contours that a view has lost."""

from .exports cimport Exports
from .grids cimport BLOCK, Grid, add, at, free_rows, grid_of, new_rows, pad, pitch_of, row_of, smooth, take_means
from .planes cimport Plane, address, any_plane
from .simd cimport LANES, always_inlined, f_abs, f_load_upto, f_max, f_splat, f_sqrt, f_store, vfloat


cdef inline vfloat binomial(const float* samples) noexcept nogil:
    """Four times the filtered samples."""
    return at(samples - 1) + at(samples + 1) + f_splat(2) * at(samples)


cdef inline always_inlined filter_down(
    const Plane* plane, Py_ssize_t y, float* middle, float* columns, int size
) noexcept nogil:
    cdef const char* above = address(plane, max(y - 1, 0), 0)
    cdef const char* row = address(plane, y, 0)
    cdef const char* below = address(plane, min(y + 1, plane.height - 1), 0)
    cdef Py_ssize_t width = plane.width, x
    cdef vfloat own, others
    for x from 0 <= x < width by LANES:
        own = f_load_upto(row + x * size, width - x, size)
        others = f_load_upto(above + x * size, width - x, size) + f_load_upto(below + x * size, width - x, size)
        f_store(middle + x, own)
        f_store(columns + x, others + own + own)


cdef int find_detail(Plane plane, Grid means) except -1 nogil:
    cdef Py_ssize_t pitch = pitch_of(plane.width), x, y
    cdef float* sums = new_rows(3 * pitch, 0)
    cdef float* middle = sums + pitch
    cdef float* columns = sums + 2 * pitch
    for y in range(BLOCK * means.height):
        if plane.size == 1:
            filter_down(&plane, y, middle, columns, 1)
        elif plane.size == 2:
            filter_down(&plane, y, middle, columns, 2)
        else:
            filter_down(&plane, y, middle, columns, 4)
        pad(columns, plane.width, 1, False)
        for x from 0 <= x < BLOCK * means.width by LANES:
            add(sums + x, f_abs(at(middle + x) - binomial(columns + x) * f_splat(1 / 16.0)))
        if y % BLOCK == BLOCK - 1:
            take_means(sums, means.width, BLOCK, row_of(means, y // BLOCK))
    free_rows(sums)


def fine_detail(samples, float[:, ::1] out):
    cdef Plane plane = any_plane(samples)
    with nogil:
        find_detail(plane, grid_of(out))


cdef void sobel_columns(Grid plane, Py_ssize_t y, float* sums, float* differences) noexcept nogil:
    """The vertical halves of Sobel's two filters, with their division by 8."""
    cdef vfloat above, own, below, eighth = f_splat(0.125)
    cdef Py_ssize_t x
    for x from 0 <= x < plane.width by LANES:
        above = f_load_upto(row_of(plane, y - 1) + x, plane.width - x, 4)
        own = f_load_upto(row_of(plane, y) + x, plane.width - x, 4)
        below = f_load_upto(row_of(plane, y + 1) + x, plane.width - x, 4)
        f_store(sums + x, (above + below + own + own) * eighth)
        f_store(differences + x, (below - above) * eighth)
    pad(sums, plane.width, 1, False)
    pad(differences, plane.width, 1, False)


cdef inline vfloat loss(vfloat b_x, vfloat b_y, vfloat e_x, vfloat e_y, float faint) noexcept nogil:
    """b is the view's gradient, and e the error's. The turn comes from their cross product, where nothing cancels."""
    cdef vfloat a_x = b_x - e_x, a_y = b_y - e_y, aa = a_x * a_x + a_y * a_y, bb = b_x * b_x + b_y * b_y
    cdef vfloat a = f_sqrt(aa), b = f_sqrt(bb), weaker = f_max(a - b, f_splat(0)), cross = e_x * b_y - e_y * b_x
    cdef vfloat turned = f_splat(2) * cross * cross / (a * b + f_abs(a_x * b_x + a_y * b_y) + f_splat(1e-12))
    return (weaker * weaker + turned) / (aa + bb + f_splat(faint))


cdef int find_losses(Grid seen, Grid wrong, float faint, Grid means) except -1 nogil:
    cdef Py_ssize_t pitch = pitch_of(seen.width), x, y
    cdef float* sums = new_rows(5 * pitch, means.height * means.width)
    cdef Grid rough = Grid(sums + 5 * pitch, means.height, means.width)
    cdef float* b = sums + pitch
    cdef float* e = sums + 3 * pitch
    for y in range(seen.height):
        sobel_columns(seen, y, b, b + pitch)
        sobel_columns(wrong, y, e, e + pitch)
        for x from 0 <= x < seen.width by LANES:
            add(sums + x, loss(
                at(b + x + 1) - at(b + x - 1), binomial(b + pitch + x),
                at(e + x + 1) - at(e + x - 1), binomial(e + pitch + x), faint,
            ))
        if y % 2:
            take_means(sums, rough.width, 2, row_of(rough, y // 2))
    smooth(rough, b, means.samples)
    free_rows(sums)


def lost_contours(const float[:, ::1] view, const float[:, ::1] error, float faint, float[:, ::1] out):
    with nogil:
        find_losses(grid_of(view), grid_of(error), faint, grid_of(out))


def export(size_t exports):
    cdef Exports* steps = <Exports*>exports
    steps.fine_detail, steps.lost_contours = find_detail, find_losses
