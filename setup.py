"""Map the source folders to packages and build the core as a CPython extension."""

import hashlib
import os
import shutil
import sysconfig
from glob import glob
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

FOLDERS = {
    "icpsim": "host/icpsim",
    "icpref": "fixedpoint_ref/icpref",
    "icpfw": "firmware/icpfw",
    "icpboards": "boards",
}
DATA_SUFFIXES = ("c", "css", "csv", "h", "html", "js", "json", "ld", "mpy", "npz", "pyi", "toml", "txt")

# The core's loops are short, so vectorising them costs more than it saves.
FLAGS = ["-std=c99", "-O3", "-fno-tree-vectorize", "-funroll-loops", "-fvisibility=hidden"]
# MSVC has no C99 mode, and knows `restrict` only as C11.
MSVC_FLAGS = ["/std:c11"]

# The binding keeps to the stable ABI of Python 3.11, which a free-threaded Python lacks.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
# Only a wheel for release is named for it. In a checkout, an earlier build's icpcore.cpython-*.so would be imported
# in place of a newer icpcore.abi3.so.
ONE_WHEEL = STABLE_ABI and os.environ.get("CIBUILDWHEEL") == "1"

SOURCES = [*sorted(glob("firmware/core/*.c")), "firmware/binding/cpython.c"]
HEADERS = sorted(glob("firmware/*/*.h"))


def source_digest() -> str:
    """Return a 28-bit digest of the C files, which goes into icpsim.version()."""
    texts = [Path(name).read_text(encoding="utf-8") for name in (*SOURCES, *HEADERS)]
    return "0x" + hashlib.sha256(repr(texts).encode()).hexdigest()[:7]


class BuildCore(build_ext):  # type: ignore[misc, unused-ignore]
    def build_extension(self, ext: Extension) -> None:
        ext.extra_compile_args = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else FLAGS
        super().build_extension(ext)


class BuildAfresh(build_py):  # type: ignore[misc, unused-ignore]
    """Forget the packages of an earlier build. setuptools would install those files too that the source has lost.

    Then add the C files that `icpsim export-classifier` writes, which lie outside the packages.
    """

    def run(self) -> None:
        for name in FOLDERS:
            shutil.rmtree(Path(self.build_lib, name), ignore_errors=True)
        super().run()
        own = Path(self.build_lib, "icpsim/implant/c/own")
        own.mkdir(parents=True, exist_ok=True)
        for pattern in ("firmware/core/classifier*.[ch]", "firmware/core/resampler.[ch]", "examples/classify.c"):
            for name in glob(pattern):
                shutil.copy(name, own)


setup(
    package_dir={"": "host", **FOLDERS},
    packages=[
        package
        for name, folder in FOLDERS.items()
        for package in (name, *(f"{name}.{child}" for child in find_packages(folder)))
    ],
    package_data={"": ["py.typed", *(f"**/*.{suffix}" for suffix in DATA_SUFFIXES)]},
    exclude_package_data={"icpboards": ["frontend/*"]},
    ext_modules=[
        Extension(
            "icpcore",
            sources=SOURCES,
            depends=HEADERS,
            include_dirs=["firmware/core"],
            define_macros=[
                ("SOURCE_DIGEST", source_digest()),
                *([("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else []),
            ],
            py_limited_api=ONE_WHEEL,
        )
    ],
    cmdclass={"build_ext": BuildCore, "build_py": BuildAfresh},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if ONE_WHEEL else {},
)
