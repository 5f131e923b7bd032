"""Checkpoints as PyTorch writes them, without PyTorch."""

import pickle
import zipfile

import numpy as np

from fvvqa.models.lpips import tensor_shapes
from fvvqa.models.weights import LPIPS_FILES


def literal(value):
    """The opcodes that put a value on the stack. Bytes stand for opcodes already."""
    if isinstance(value, tuple):
        return pickle.MARK + b"".join(map(literal, value)) + pickle.TUPLE
    return value if isinstance(value, bytes) else pickle.dumps(value, 2)[2:-1]


def named(name):
    return pickle.GLOBAL + "{}\n{}\n".format(*name.rsplit(".", 1)).encode()


def called(name, *arguments):
    return named(name) + literal(arguments) + pickle.REDUCE


def tensor(key, array, *, start=0, strides=None, view=None, rebuild="_rebuild_tensor_v2"):
    kind = {"f": "Float", "d": "Double", "e": "Half"}[array.dtype.char]
    storage = literal(("storage", named(f"torch.{kind}Storage"), key, "cpu", array.size, view)) + pickle.BINPERSID
    layout = start, array.shape, strides or tuple(n // array.itemsize for n in array.strides)
    flags = (False, called("collections.OrderedDict")) if rebuild.endswith("v2") else ()
    return called(f"torch._utils.{rebuild}", storage, *layout, *flags)


def write(path, arrays, *, zipped=True, tensors=None):
    """Each array is a storage, and a tensor of the same name unless `tensors` describes others."""
    tensors = tensors or {name: tensor(name, array) for name, array in arrays.items()}
    state = pickle.PROTO + b"\x02" + called("collections.OrderedDict", tuple(tensors.items())) + pickle.STOP
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("archive/data.pkl", state)
            for key, array in arrays.items():
                archive.writestr(f"archive/data/{key}", array.tobytes())
    else:
        head = b"".join(pickle.dumps(part, 2) for part in (0x1950A86A20F9469CFC6C, 1001, {"little_endian": True}))
        storages = b"".join(array.size.to_bytes(8, "little") + array.tobytes() for array in arrays.values())
        path.write_bytes(head + state + pickle.dumps(list(arrays), 2) + storages)
    return path


def write_random_network(folder, net):
    """LPIPS's two files with seeded noise for weights, scaled so that features neither fade nor grow."""
    rng = np.random.default_rng(0)
    for file, shapes, signed in zip(LPIPS_FILES[net], tensor_shapes(net), (True, False), strict=True):
        arrays = {name: rng.random(shape, np.float32) - signed / 2 for name, shape in shapes.items()}
        scaled = {name: a * float(np.sqrt(24 / a[0].size) if a.ndim > 1 else 0.1) for name, a in arrays.items()}
        write(folder / file.name, scaled)
