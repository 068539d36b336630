"""From a heat-transfer lab's photos to velocities, flow regime, melt rate, h, Nu and solid fractions.

The public names are listed in __init__.pyi, and each is imported when first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
