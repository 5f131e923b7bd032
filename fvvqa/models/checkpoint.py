"""Tensors from PyTorch's two file formats, without PyTorch.

Both hold a pickle that describes the tensors, and their bytes apart from it. The few names that such a pickle may call
are bound to functions that only note their arguments, so a file can run no code.
"""

import io
import pickle
import pickletools
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fvvqa.errors import InputError

Shapes = Mapping[str, tuple[int, ...]]

_MAGIC = pickle.dumps(0x1950A86A20F9469CFC6C, protocol=2)  # how the format from before PyTorch 1.6 starts
_LONGEST_PICKLE = 1 << 20
_LARGEST_STORAGE = 1 << 30
_SAMPLES = {"Float": "<f4", "Double": "<f8", "Half": "<f2", "Long": "<i8"}
_DAMAGE = (
    pickle.UnpicklingError, zipfile.BadZipFile, zlib.error, ArithmeticError, AttributeError, EOFError, LookupError,
    OSError, RuntimeError, TypeError, ValueError,
)  # fmt: skip


class _Storage(NamedTuple):
    key: str
    dtype: str
    start: int  # in samples


class _Tensor(NamedTuple):
    storage: _Storage
    start: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]

    def __setstate__(self, state: object) -> None:
        """A parameter's flags, in the oldest files."""


class _State(dict[str, Any]):
    """A state dict, which unlike a plain one takes attributes."""


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__(stream, encoding="latin1")
        self.sizes: dict[str, int] = {}  # of a sample, by storage

    def find_class(self, module: str, name: str) -> Any:
        match module, name:
            case "collections", "OrderedDict":
                return lambda items=(): _State(items)
            case "torch._utils", "_rebuild_tensor" | "_rebuild_tensor_v2":
                return lambda *layout: _Tensor(*layout[:4])
            case ("torch._utils", "_rebuild_parameter") | ("torch.nn.parameter", "Parameter"):
                return lambda tensor, *flags: tensor
            case "torch" | "torch.cuda", _ if name.removesuffix("Storage") in _SAMPLES:
                return _SAMPLES[name.removesuffix("Storage")]
        raise InputError(f"it holds more than tensors: it would call {ascii(f'{module}.{name}')[:80]}.")

    def persistent_load(self, pid: Any) -> _Storage:
        _, dtype, key, _device, _count, *view = pid
        if dtype not in _SAMPLES.values():
            raise ValueError(dtype)
        self.sizes[key] = np.dtype(dtype).itemsize
        return _Storage(key, dtype, view[0][1] if view and view[0] else 0)


def read_tensors(path: Path, shapes: Shapes) -> dict[str, NDArray[np.float32]]:
    """The tensors of these names, which must have these shapes. The bytes of the others are not read."""
    with path.open("rb") as file:
        start = file.read(len(_MAGIC))
        if start != _MAGIC and not start.startswith(b"PK"):
            raise InputError("it is no PyTorch checkpoint.")
        try:
            state, read = _open_plain(file) if start == _MAGIC else _open_zip(file)
            return {name: _array(name, state.get(name), shape, read) for name, shape in shapes.items()}
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError("the checkpoint is damaged or cut short.") from error


def _open_zip(file: IO[bytes]) -> tuple[Any, Callable[[str], bytes]]:
    archive = zipfile.ZipFile(file)
    folder = archive.namelist()[0].partition("/")[0]

    def read(name: str, most: int = _LARGEST_STORAGE) -> bytes:
        if archive.getinfo(f"{folder}/{name}").file_size > most:
            raise ValueError(name)
        return archive.read(f"{folder}/{name}")

    if f"{folder}/byteorder" in archive.namelist() and read("byteorder") != b"little":
        raise InputError("it was saved on a big-endian machine.")
    state, _ = _unpickle(io.BytesIO(read("data.pkl", _LONGEST_PICKLE)))
    return state, lambda key: read(f"data/{key}")


def _open_plain(file: IO[bytes]) -> tuple[Any, Callable[[str], bytes]]:
    """After the magic number come four pickles, then each storage's count of samples and its samples."""
    head = io.BytesIO(file.read(_LONGEST_PICKLE))
    _version, _system, (state, sizes), (keys, _) = (_unpickle(head) for _ in range(4))
    end, spans = len(_MAGIC) + head.tell(), {}
    for key in keys:
        file.seek(end)
        spans[key] = end + 8, int.from_bytes(file.read(8), "little") * sizes[key]
        end = sum(spans[key])
        if end > file.seek(0, io.SEEK_END):
            raise EOFError

    def read(key: str) -> bytes:
        file.seek(spans[key][0])
        return file.read(min(spans[key][1], _LARGEST_STORAGE))

    return state, read


def _unpickle(stream: io.BytesIO) -> tuple[Any, dict[str, int]]:
    start = stream.tell()
    for opcode, argument, _ in pickletools.genops(stream):  # `pickle` allocates a memo as long as any index claims
        if opcode.name.endswith("PUT") and argument not in range(_LONGEST_PICKLE):
            raise ValueError(argument)
    stream.seek(start)
    unpickler = _Unpickler(stream)
    return unpickler.load(), unpickler.sizes


def _array(name: str, tensor: object, shape: tuple[int, ...], read: Callable[[str], bytes]) -> NDArray[np.float32]:
    if not isinstance(tensor, _Tensor):
        raise InputError(f"it has no tensor {name}.")
    if tuple(tensor.shape) != shape:
        raise InputError(f"its {name} is of shape {tuple(tensor.shape)}, not {shape}.")
    dtype = np.dtype(tensor.storage.dtype)
    start, *strides = (int(n) * dtype.itemsize for n in (tensor.storage.start + tensor.start, *tensor.strides))
    stored = read(tensor.storage.key)
    last = start + sum((side - 1) * stride for side, stride in zip(shape, strides, strict=True))
    if min(start, *strides) < 0 or last + dtype.itemsize > len(stored):
        raise ValueError(name)
    array = np.ndarray(shape, dtype, stored, start, strides)
    if not np.abs(array).max() < 1e4:
        raise InputError(f"its {name} holds NaN or huge values.")
    return np.ascontiguousarray(array, np.float32)
