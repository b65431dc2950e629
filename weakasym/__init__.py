"""Method of lines for one-dimensional conservation laws, with the no-flow scheme.

The public names are listed in ``__init__.pyi``. Each is imported when it is first used, so that
the command line starts at once.
"""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
