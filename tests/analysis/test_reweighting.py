import numpy as np

from bayes_aspm.analysis.reweighting import LARGEST_K, _smoothed


def test_a_draw_that_is_ruled_out_gets_no_weight_from_smoothing():
    """ArviZ smooths the largest 758 of these weights, whether or not they are zero."""
    log_weights = np.full(64_000, -np.inf)
    log_weights[:700] = np.random.default_rng(0).normal(0, 0.1, 700)
    weights, pareto_k = _smoothed(log_weights)
    assert pareto_k < LARGEST_K
    assert np.flatnonzero(weights).tolist() == list(range(700))
