import pytest

import bayes_aspm
from validation.real_redfish import REFERENCE, real_stock

pytestmark = pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data are not part of the project")


def fitted(name, **options):
    with real_stock(name) as folder:
        stock = bayes_aspm.load_stock(folder)
    assert not stock.simulated
    return bayes_aspm.fit(stock, seed=1, progress=False, **options)


@pytest.mark.full_length
def test_real_unit_3_converges_with_a_q_that_overlaps_the_papers():
    result = fitted("redfish-unit3")
    assert bayes_aspm.diagnostics(result)["converged"]
    low, high = result["posterior"]["q"].quantile([0.025, 0.975])
    assert low < 0.87
    assert high > 0.42


@pytest.mark.filterwarnings("ignore::bayes_aspm.ConvergenceWarning")
@pytest.mark.full_length
def test_real_2j3k_has_a_q_around_the_papers():
    """Short chains, since converging takes minutes: validation/cases/redfish_2011.py checks that."""
    low, high = fitted("redfish-2j3k", chains=2, draws=300)["posterior"]["q"].quantile([0.025, 0.975])
    assert low < 3 < high
