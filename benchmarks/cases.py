"""Every timing of docs/performance.md. A whole command depends on the whole package."""

from benchmarks.against_halibut import lengths, other_stocks
from benchmarks.against_jags import against_jags
from benchmarks.against_stan import against_stan
from benchmarks.gradient_cost import gradient_cost
from benchmarks.studies import mse, sensitivity_and_retro
from validation.case import PACKAGE, REFERENCE, STOCKS, Case
from validation.peers import jags, stan
from validation.real_production import albacore_as_in_jags
from validation.shipped_stocks import shipped

CASES = [
    Case("stan", against_stan, reads=[PACKAGE, STOCKS, *stan.FILES], needs=stan.NEEDS),
    Case("jags", against_jags, [albacore_as_in_jags], jags.FILES, jags.NEEDS),
    Case("gradient", gradient_cost, reads=[PACKAGE]),
    Case("other-stocks", other_stocks, reads=[PACKAGE, STOCKS, REFERENCE / "redfish_3ln"]),
    Case("studies", sensitivity_and_retro, reads=[PACKAGE, STOCKS]),
    Case("mse", mse, [shipped("greenland-halibut")], [PACKAGE / "management"]),
    Case("lengths", lengths, reads=[PACKAGE, STOCKS]),
]
