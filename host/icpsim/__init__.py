"""An intracranial pressure simulator for the bench. Never for a patient."""

import lazy_loader

from icpsim.support.moved import forward_old_paths, with_old_modules

# The names are listed in __init__.pyi and load on first use, which keeps the command line quick.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = with_old_modules(__name__, _load)
forward_old_paths()
