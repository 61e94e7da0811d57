"""Bayesian fish stock assessment on PyMC. docs/python.md describes the public names."""

from importlib.metadata import version

import lazy_loader

from bayes_aspm.cache_folders import redirect_unwritable_caches

redirect_unwritable_caches()

__version__ = version("bayes-aspm")
# PyMC takes seconds to import, so each name of __init__.pyi is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
