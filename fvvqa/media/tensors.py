"""Other libraries' arrays as NumPy's, without a copy and without importing those libraries."""

import ctypes
from typing import Any

import numpy as np

from fvvcore import levels
from fvvqa._typing import Array
from fvvqa.errors import InputError

# In DLPack's structures: the codes of two types, and by a capsule's name, where its tensor's code lies.
_UNSIGNED, _BRAIN_FLOAT = 1, 4
_POINTER = ctypes.sizeof(ctypes.c_void_p)
_CODE_AT = {b"dltensor": _POINTER + 12, b"dltensor_versioned": 3 * _POINTER + 28}


def is_array(source: object) -> bool:
    """Pillow's images do not count: asking for their interface would decode them."""
    protocols = ("__array__", "__dlpack__", "__array_interface__")
    return isinstance(source, memoryview) or (
        not hasattr(source, "getpixel") and any(hasattr(source, protocol) for protocol in protocols)
    )


def to_numpy(source: Any) -> Array:
    """Whatever `numpy.asarray` or DLPack takes. bfloat16 comes as `BFLOAT16`."""
    if isinstance(source, np.ndarray):
        if type(source) is not np.ndarray and np.any(getattr(source, "mask", False)):
            raise InputError("the mask of a masked array would be lost. Give array.filled(0) and mask=~array.mask.")
        array = np.asarray(source)
    else:
        array = _converted(source.detach() if getattr(source, "requires_grad", False) else source)
    return array.view(levels.BFLOAT16) if array.dtype.type.__name__ == "bfloat16" and array.dtype.isnative else array


def _converted(source: Any) -> Array:
    if hasattr(source, "__dlpack__") and (not hasattr(source, "__array__") or _is_foreign_bfloat16(source)):
        exporter = _Bfloat16AsBits(source)
        array = np.from_dlpack(exporter)
        return array.view(levels.BFLOAT16) if exporter.is_bfloat16 else array
    return np.asarray(source)


def _is_foreign_bfloat16(source: Any) -> bool:
    """As PyTorch's is, which `numpy.asarray` refuses. On another device, that refusal has the better advice."""
    dtype = getattr(source, "dtype", None)
    return not isinstance(dtype, np.dtype) and str(dtype).endswith("bfloat16") and getattr(source, "is_cpu", True)


class _Bfloat16AsBits:
    """Passes a tensor on by DLPack, with bfloat16 relabelled as uint16. Its description is ours once exported."""

    def __init__(self, source: Any) -> None:
        self._source, self.is_bfloat16 = source, False

    def __dlpack_device__(self) -> Any:
        return self._source.__dlpack_device__()

    def __dlpack__(self, **keywords: Any) -> Any:
        capsule = self._source.__dlpack__(**keywords)
        if (name := _capsule_name(capsule)) in _CODE_AT:
            code = ctypes.c_uint8.from_address(_capsule_pointer(capsule, name) + _CODE_AT[name])
            if code.value == _BRAIN_FLOAT:
                code.value, self.is_bfloat16 = _UNSIGNED, True
        return capsule


_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
