"""Multi-agent influence diagrams and adversarial risk analysis."""

import lazy_loader

from maid.version import __version__ as __version__

# The public names are listed in __init__.pyi. They load on first use, so that `maid --help` does not wait for NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
