"""The core's one API, as a CPython extension and as a MicroPython native module.

The caller owns every buffer, so no call allocates. Arguments are positional. A buffer that is too
small or misaligned raises ValueError.
"""

from calls_classifier import *  # noqa: F403
from calls_output import *  # noqa: F403
from calls_source import *  # noqa: F403

SOURCE_DIGEST: int  # Only the CPython extension has this digest of the C files that it was built from.
