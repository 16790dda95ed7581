"""Pictures of models, and charts of results."""

import lazy_loader

# The public names are listed in __init__.pyi. They load on first use, so that a layout does not wait for matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
