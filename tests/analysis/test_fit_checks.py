from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from bayes_aspm.analysis.fit_checks import check_sources, runs_p
from bayes_aspm.analysis.residuals import Source


@pytest.mark.parametrize("signs", ["+++----+", "+-+-+-+--", "++++---", "+-------"])
def test_the_runs_test_equals_a_count_of_every_order(signs):
    def runs(is_above):
        return np.count_nonzero(np.diff(is_above))

    seen, places = np.array([sign == "+" for sign in signs]), np.arange(len(signs))
    orders = [runs(np.isin(places, chosen)) for chosen in combinations(places, seen.sum())]
    assert runs_p(seen - 0.5) == pytest.approx(np.mean(np.array(orders) <= runs(seen)))


def about_one_mean(observed, inapplicable=""):
    """Made-up draws of a normal mean with a flat prior and a known sd of one."""
    random = np.random.default_rng(0)
    means = random.normal(observed.mean(), len(observed) ** -0.5, (4000, 1))
    z, years = observed - means, np.arange(len(observed))
    replicates = random.standard_normal(z.shape)
    source = Source("a", years, observed, means + 0 * z, z, z.mean(0), replicates, stats.norm.logpdf(z), inapplicable)
    return check_sources([source]).iloc[0]


SOUND = np.random.default_rng(3).permutation(stats.norm.ppf((np.arange(40) + 0.5) / 40))


def test_leave_one_out_equals_its_closed_form():
    others = (SOUND.sum() - SOUND) / 39
    row = about_one_mean(SOUND)
    assert row["elpd_loo"] == pytest.approx(stats.norm.logpdf(SOUND, others, np.sqrt(40 / 39)).sum(), abs=0.1)
    assert row["verdict"] == "no misfit found"


@pytest.mark.parametrize(
    ("observed", "verdict"),
    [(1.6 * SOUND, "more scatter"), (np.append(0.7 * SOUND, 4.5), "an outlier"), (np.sort(SOUND), "streaks")],
)
def test_each_misfit_is_named(observed, verdict):
    assert verdict in about_one_mean(observed)["verdict"]


def test_a_check_that_does_not_apply_is_blank():
    row = about_one_mean(3 * SOUND, "Tempered.")
    assert row[["p_spread", "p_extreme", "p_serial", "elpd_loo"]].isna().all()
    assert row["note"] == "Tempered."
