"""Where fvvqa, Cython and setuptools are installed: pip install --no-build-isolation ."""

from Cython.Build import cythonize
from setuptools import Extension, setup

import fvvcore

extension = Extension("block_ssim", ["block_ssim.pyx"], include_dirs=[fvvcore.get_include()])
setup(name="block_ssim", ext_modules=cythonize(extension))
