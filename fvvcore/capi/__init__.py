"""The kernels for compiled code: `fvvcore.h` for C and C++, and `from fvvcore cimport capi` for Cython."""

from fvvcore._native import capi as native


def get_include() -> str:
    """The folder of `fvvcore.h`, for the compiler of an extension or program that calls the kernels."""
    return __path__[0]


def _kernels(version: int) -> object:
    """A capsule of `fvvcore_kernels`. Every header ever released calls this by name, with its own version."""
    if version > native.VERSION:
        raise ImportError(
            f"this code was compiled for version {version} of fvvcore's C API, but the fvvcore in {get_include()} has "
            f"version {native.VERSION}. Upgrade fvvqa, or compile the code again."
        )
    return native.KERNELS
