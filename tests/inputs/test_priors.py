import numpy as np
import pytest

import bayes_aspm
from bayes_aspm import InputError
from bayes_aspm.inputs.distributions import parse_specification
from tests.support.stocks import edited_copy


def described(stock):
    return {row["name"]: row["prior"] for row in stock.describe_priors()}


@pytest.mark.parametrize("family", ["Beta", "Gamma", "InverseGamma"])
def test_mu_and_sigma_are_the_mean_and_sd(family):
    distribution = parse_specification(f"{family}(mu=0.4, sigma=0.16)").to_scipy()
    assert (distribution.mean(), distribution.std()) == pytest.approx((0.4, 0.16))


def test_a_specification_is_never_evaluated(tmp_path):
    target = tmp_path / "made"
    for text in (f"open({str(target)!r}, mode='w')", f"Normal(mu=open({str(target)!r}, 'w'), sigma=1)"):
        with pytest.raises(InputError):
            parse_specification(text)
    assert not target.exists()


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"k": 500}, "unknown prior 'k'; did you mean 'K'"),
        ({"sigma_r": 0.3}, "did you mean 'sigma_R'"),
        ({"q[EU_]": 1}, "did you mean 'eu'"),
        ({"h[eu]": 0.8}, "h is a single number"),
        ({"K": "Lognormal(mu=6, sigma=1)"}, "did you mean 'LogNormal'"),
        ({"K": "LogNormal(mu=6, sigm=1)"}, "did you mean 'sigma'"),
        ({"K": "LogNormal(mu=6)"}, "needs sigma"),
        ({"K": "LogNormal(6, 1)"}, "name the arguments"),
        ({"K": "LogNormal(mu=6, sigma=0)"}, "sigma above 0"),
        ({"K": "LogNormal(mu=600, sigma=1)"}, "logarithm of the median"),
        ({"K": "LogNormal(mu=6, sigma=1"}, "neither a number nor a distribution"),
        ({"K": float("nan")}, "neither a number nor a distribution"),
        ({"K": True}, "neither a number nor a distribution"),
        ({"h": "Uniform(lower=1, upper=0.5)"}, "lower below upper"),
        ({"h": "Beta(mu=0.8, sigma=0.5)"}, "no Beta has mean 0.8 and sd 0.5"),
        ({"h": 0.2}, r"outside h's range \(0.2, 1\]"),
        ({"h": "Normal(mu=5, sigma=1)"}, "only 0.0% of its mass"),
    ],
)
def test_a_bad_prior_names_its_cause(halibut, priors, message):
    with pytest.raises(InputError, match=message):
        halibut.with_priors(priors)


def test_later_priors_win_and_the_original_is_untouched(halibut):
    changed = halibut.with_priors({"q[eu]": 0.1}, h=np.float64(1))
    assert described(changed)["q[eu]"] == "fixed at 0.1"
    assert described(changed)["h"] == "fixed at 1"
    assert described(changed)["q[canada_spring]"] == described(halibut)["q[canada_spring]"]
    assert described(changed.with_priors(q=0.2))["q[eu]"] == "fixed at 0.2"
    assert described(halibut)["h"] == "fixed at 0.9"


def test_in_the_file_a_series_beats_the_whole_parameter_wherever_it_stands(tmp_path):
    edited_copy("greenland-halibut", tmp_path, "stock.toml", "[priors]", '[priors]\n"q[eu]" = 0.1\nq = 0.2')
    priors = described(bayes_aspm.load_stock(tmp_path))
    assert (priors["q[eu]"], priors["q[canada_spring]"]) == ("fixed at 0.1", "fixed at 0.2")


def test_a_prior_cut_to_the_range_says_so(halibut):
    stock = halibut.with_priors(h="Normal(mu=1, sigma=0.1)")
    assert described(stock)["h"] == "Normal(mu=1, sigma=0.1), truncated to (0.2, 1]"
    assert stock.priors["h"][""].median == pytest.approx(1 - 0.1 * 0.67449, abs=1e-5)
