import pytest
from real_redfish import REFERENCE, real_stock

import bayes_aspm

pytestmark = pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference data are not part of the project")


@pytest.mark.parametrize(("name", "papers_q"), [("redfish-unit3", (0.42, 0.87)), ("redfish-2j3k", (3, 3))])
def test_the_real_series_converge_with_a_q_that_overlaps_the_papers(name, papers_q):
    with real_stock(name) as folder:
        stock = bayes_aspm.load_stock(folder)
    assert not stock.simulated
    result = bayes_aspm.fit(stock, seed=1, progress=False)
    assert bayes_aspm.diagnostics(result)["converged"]
    low, high = result["posterior"]["q"].quantile([0.025, 0.975])
    assert low < papers_q[1]
    assert high > papers_q[0]
