"""Plain NumPy twins of the kernels, in double precision: what each kernel computes, written to be read.

They take valid arguments for granted.
"""

from typing import TYPE_CHECKING

import fvvcore
from fvvcore._backend import twin

if TYPE_CHECKING:
    from fvvcore import *  # noqa: F403  # a twin has its kernel's signature
else:
    __all__ = [name for name in fvvcore.__all__ if name.islower() and name not in ("cpu_level", "get_include")]
    globals().update({name: twin(getattr(fvvcore, name)) for name in __all__})
