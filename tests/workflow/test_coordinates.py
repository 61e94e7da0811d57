import pytest

import bayes_aspm
from tests.support import futures


@pytest.mark.full_length
@pytest.mark.parametrize(("truth", "sampled"), [(0.02, "recruitment_level"), (0.8, "log_recruitment_level")])
def test_an_estimated_sigma_R_converges_whether_or_not_the_ages_fix_each_year_class(
    simulated_stock, tmp_path, truth, sampled
):
    design = simulated_stock.with_priors(sigma_R=truth, K=1000, sigma_index=0.2, sigma_composition=0.15)
    stock = bayes_aspm.simulate(design, tmp_path / "stock", seed=1).with_priors(sigma_R="HalfNormal(sigma=0.5)")
    result = bayes_aspm.fit(stock, seed=1, progress=False)
    assert sampled in result["sampler_coordinates"]
    assert bayes_aspm.diagnostics(result)["converged"]
    assert result["posterior"]["sigma_R"].min() < truth < result["posterior"]["sigma_R"].max()
    futures.assert_export_replays(result, tmp_path / "export")
