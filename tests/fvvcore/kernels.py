"""Every function of `fvvcore` that is marked `@kernel`, public or not."""

import inspect
import pkgutil
from importlib import import_module

import fvvcore

STEMS = [found.name for found in pkgutil.iter_modules(fvvcore.__path__) if found.name[0] != "_" and not found.ispkg]
KERNELS = {
    name: function
    for stem in STEMS
    for name, function in inspect.getmembers(import_module(f"fvvcore.{stem}"), inspect.isfunction)
    if inspect.getsourcefile(function) == fvvcore._backend.__file__ and hasattr(function, "__wrapped__")
}


def stem_of(kernel):
    return kernel.__module__.removeprefix("fvvcore.")
