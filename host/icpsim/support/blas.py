"""Keep NumPy's matrix products on one thread.

icpsim multiplies many small matrices. Extra threads would only wait in a busy loop, which doubles the CPU time.
"""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Finding the libraries takes milliseconds, so it is done once, at the first call.
_controller = functools.cache(ThreadpoolController)


def on_one_thread(work: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @functools.wraps(work)
    def limited(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with _controller().limit(limits=1, user_api="blas"):
            return work(*args, **kwargs)

    return limited
