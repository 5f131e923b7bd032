"""Samples of whether a thread holds the interpreter's lock. No kernel: `fvvqa profile` uses it.

Another thread interrupts it with a signal, about 4,000 times a second. Unlike timers around calls, that also sees
where NumPy and OpenCV give the lock up. The signal is SIGURG, which does nothing if it comes late.
"""

from libc.signal cimport SIGURG
from libc.string cimport memset
from posix.signal cimport SA_RESTART, sigaction, sigaction_t, sigemptyset
from posix.time cimport nanosleep, timespec

from threading import Lock


cdef extern from "Python.h" nogil:
    int PyGILState_Check()

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_t:
        pass
    pthread_t pthread_self()
    int pthread_create(pthread_t* thread, void* attributes, void* (*work)(void*) noexcept nogil, void* argument)
    int pthread_join(pthread_t thread, void** result)
    int pthread_kill(pthread_t thread, int signal)

cdef enum:
    STAGES = 3
    NANOSECONDS = 200_000  # between samples, to which the system adds some

cdef volatile Py_ssize_t samples[STAGES][2]
cdef volatile int stage
cdef volatile bint running
cdef object one_at_a_time = Lock()


cdef void take_sample(int signal) noexcept nogil:
    samples[stage][PyGILState_Check() != 0] += 1


cdef void* interrupt(void* thread) noexcept nogil:
    cdef timespec pause = timespec(0, NANOSECONDS)
    while running:
        nanosleep(&pause, NULL)
        pthread_kill((<pthread_t*>thread)[0], SIGURG)
    return NULL


def in_stage(int number, function, /, *arguments, **keywords):
    """Calls the function, and counts its samples under stage 1 or 2. All others are of stage 0."""
    global stage
    if not 0 <= number < STAGES:
        raise ValueError(f"there is no stage {number}.")
    cdef int outer = stage
    stage = number
    try:
        return function(*arguments, **keywords)
    finally:
        stage = outer


def sampled(function):
    """Calls the function. For each stage, the samples in which it was without the lock, and those with it."""
    global running
    cdef pthread_t own = pthread_self(), other
    cdef sigaction_t action, before
    memset(&action, 0, sizeof(action))
    action.sa_handler, action.sa_flags = take_sample, SA_RESTART
    sigemptyset(&action.sa_mask)
    with one_at_a_time:
        memset(<void*>samples, 0, sizeof(samples))
        running = True
        if pthread_create(&other, NULL, interrupt, &own):
            raise OSError("no thread could be started to take the samples.")
        sigaction(SIGURG, &action, &before)
        try:
            function()
        finally:
            running = False
            pthread_join(other, NULL)
            sigaction(SIGURG, &before, NULL)
        return [(samples[k][0], samples[k][1]) for k in range(STAGES)]
