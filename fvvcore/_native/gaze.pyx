"""QMET's loops: the steady clock, the scan path's steps and turns, and the four factors."""

from libc.math cimport M_PI, NAN, atan2, ceil, fabs, isfinite, pow, sqrt
from libc.stdint cimport uint8_t


def resample_gaze(
    const double[::1] time, const double[::1] x, const double[::1] y, double tick, double longest_step,
    double longest_loss, double snap, Py_ssize_t[::1] before, Py_ssize_t[::1] after, double[::1] share,
    uint8_t[::1] joined,
):
    """Fills what fits, and returns the number of ticks."""
    cdef:
        Py_ssize_t count = 0, last = -1, sample
        double number = 0, step, part
        bint unbroken = False
    with nogil:
        for sample in range(time.shape[0]):
            if not (isfinite(x[sample]) and isfinite(y[sample])):
                continue
            step = time[sample] - time[last] if last >= 0 else 0
            if last < 0 or step > (longest_step if sample == last + 1 else longest_loss):
                last, unbroken = sample, False
                continue
            if step > 0:
                if not unbroken:
                    number = ceil((time[last] - time[0] - snap * step) / tick)
                part = (number * tick - (time[last] - time[0])) / step
                while part <= 1 + snap:
                    if count < share.shape[0]:
                        before[count] = sample if part >= 1 - snap else last
                        after[count] = last if part <= snap else sample
                        share[count] = part if snap < part < 1 - snap else 0
                        joined[count] = unbroken
                    count += 1
                    number += 1
                    unbroken = True
                    part = (number * tick - (time[last] - time[0])) / step
            last = sample
    return count


def traverse(
    const double[::1] x, const double[::1] y, const uint8_t[::1] joined, double still, double[::1] length,
    double[::1] turn,
):
    cdef:
        Py_ssize_t count = x.shape[0], point
        double dx = 0, dy = 0, last_dx, last_dy, step = NAN, last_step
    with nogil:
        for point in range(count):
            last_dx, last_dy, last_step, step = dx, dy, step, NAN
            if point + 1 < count and joined[point + 1]:
                dx, dy = x[point + 1] - x[point], y[point + 1] - y[point]
                step = sqrt(dx * dx + dy * dy)
                if step <= still:
                    step = 0
            length[point] = step
            turn[point] = step * last_step  # NaN at either end of a run, and 0 beside a standstill
            if turn[point] > 0:
                turn[point] = atan2(fabs(last_dx * dy - last_dy * dx), last_dx * dx + last_dy * dy) * (180 / M_PI)


def qmet_factors(const double[:, ::1] features, const double[::1] weights, double[:, ::1] factors):
    cdef Py_ssize_t point
    cdef double root
    with nogil:
        for point in range(features.shape[1]):
            factors[0, point] = pow(features[0, point], weights[0] * features[0, point])
            factors[1, point] = pow(features[1, point], weights[1] * features[1, point])
            factors[2, point] = pow(features[2, point] / 2, weights[2] * features[2, point])
            root = sqrt(2 * features[3, point])
            factors[3, point] = pow(root, weights[3] / root if weights[3] else 0)
