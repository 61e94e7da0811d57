"""Every case. A module holds those of a page or two of the docs, in the order of their rows and columns."""

from validation.cases import (
    calibration,
    futures,
    halibut,
    imports,
    lengths,
    long_tests,
    priors_against_penalties,
    production,
    recovery,
    red_snapper,
    redfish_2011,
    redfish_units12,
    studies,
)

# The slowest fits are of lengths. They start first, so that the run does not end with one of them alone.
_MODULES = [
    lengths, redfish_units12, priors_against_penalties, red_snapper, halibut, redfish_2011, production, imports,
    studies, futures, calibration, recovery, long_tests,
]  # fmt: skip
CASES = [case for module in _MODULES for case in module.CASES]

# Each family, both estimators, an import and a projection. The longest are first.
_QUICK = [
    "lengths/small",
    "units12/posterior/uncertain-split",
    "imports/haddock",
    "snapper/sedar/baseline",
    "halibut/posterior/baseline",
    "production/imported/albacore-continuous",
    "3ln/production/start-1975",
    "production/albacore-spict",
    "halibut/paper/baseline",
    "production/swordfish-jabba",
    "futures/swordfish-projection",
]
QUICK = [{case.name: case for case in CASES}[name] for name in _QUICK]
