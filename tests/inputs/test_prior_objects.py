"""PyMC's and PreliZ's distributions as priors, held to each library's own density."""

import subprocess
import sys
from unittest import mock

import matplotlib
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from matplotlib.figure import Figure
from pytensor.compile.mode import Mode
from scipy import stats

import bayes_aspm
from bayes_aspm import InputError
from bayes_aspm.inputs.distributions import FAMILIES, parse_specification
from bayes_aspm.inputs.prior_objects import as_text, describe_alternative
from bayes_aspm.inputs.stock import stock_from_json, stock_to_json

UNCOMPILED = Mode("py", None)
POINTS = np.array([0.31, 0.55, 0.83])
THIRD = 1 / 3
# Both libraries take all of these. No two arguments of one are equal, so a swap would show.
EXAMPLES = [
    ("Beta", {"alpha": 7, "beta": 2 + THIRD}),
    ("Beta", {"mu": 0.8, "sigma": 0.1}),
    ("Beta", {"mu": 0.8, "nu": 11}),
    ("Exponential", {"lam": 3}),
    ("Exponential", {"scale": 0.7}),
    ("Gamma", {"alpha": 2, "beta": 3}),
    ("Gamma", {"mu": 0.7, "sigma": THIRD}),
    ("HalfCauchy", {"beta": THIRD}),
    ("HalfNormal", {"sigma": THIRD}),
    ("HalfNormal", {"tau": 3}),
    ("InverseGamma", {"alpha": 3, "beta": THIRD}),
    ("InverseGamma", {"mu": 0.7, "sigma": THIRD}),
    ("LogNormal", {"mu": np.log(0.2), "sigma": THIRD}),
    ("Normal", {"mu": 0.7, "sigma": THIRD}),
    ("Normal", {"mu": 1, "tau": 3}),
    ("StudentT", {"nu": 4, "mu": 0.7, "sigma": THIRD}),
    ("StudentT", {"nu": 4, "mu": 0.7, "lam": 3}),
    ("TruncatedNormal", {"mu": 0.7, "sigma": THIRD, "lower": 0.4, "upper": 1}),
    ("TruncatedNormal", {"mu": 0.7, "sigma": THIRD, "lower": 0.4}),
    ("TruncatedNormal", {"mu": 0.7, "sigma": THIRD, "upper": 0.6}),
    ("Uniform", {"lower": THIRD, "upper": 2}),
]


@pytest.fixture(scope="module")
def pz():
    # Importing it changes how figures are saved, and it would compile each density for half a second.
    with matplotlib.rc_context():
        import preliz

    def uncompiled(*given, **options):
        return pytensor.function(*given, **options | {"mode": UNCOMPILED})

    replaced = mock.patch("preliz.internal.distribution_helper.function", uncompiled)
    with replaced, pytensor.config.change_flags(mode=UNCOMPILED, cxx=""), np.errstate(all="ignore"):
        yield preliz


def assert_has_density(given, expected):
    ours = parse_specification(as_text("M", given)).to_scipy().logpdf(POINTS)
    np.testing.assert_allclose(ours, expected, rtol=1e-12, atol=1e-12)


def pymc_density(given):
    with np.errstate(all="ignore"):
        return pm.logp(given, POINTS).eval(mode=UNCOMPILED)


def test_the_examples_cover_every_family_that_the_libraries_have(pz):
    for library in (pm, pz):
        assert {name for name in FAMILIES if hasattr(library, name)} == {name for name, _ in EXAMPLES}


@pytest.mark.parametrize(("family", "arguments"), EXAMPLES)
def test_a_pymc_distribution_keeps_its_density(family, arguments):
    given = getattr(pm, family).dist(**arguments)
    assert_has_density(given, pymc_density(given))


@pytest.mark.parametrize(("family", "arguments"), EXAMPLES)
def test_a_preliz_distribution_keeps_its_density(pz, family, arguments):
    given = getattr(pz, family)(**arguments)
    assert_has_density(given, given.logpdf(POINTS))


def test_a_truncation_of_a_normal_keeps_its_density(pz):
    given = pm.Truncated.dist(pm.Normal.dist(0.7, tau=3), lower=0.4)
    assert_has_density(given, pymc_density(given))
    given = pz.Truncated(pz.Normal(0.7, tau=3), upper=0.6)
    assert_has_density(given, given.logpdf(POINTS))


def test_what_maxent_returns_is_taken_with_or_without_its_plot(pz, halibut):
    found = pz.maxent(pz.LogNormal(), 0.1, 0.3, 0.9, plot=True, plot_kwargs={"ax": Figure().subplots()})
    for given in (found, found[0]):
        prior = halibut.with_priors(M=given).priors["M"][""].value.to_scipy()
        assert prior.cdf(0.3) - prior.cdf(0.1) == pytest.approx(0.9, abs=1e-4)


@pytest.mark.parametrize("policy", ["custom", "numpy+floatX"])
def test_no_figure_is_lost_however_pytensor_stores_constants(policy):
    with pytensor.config.change_flags(cast_policy=policy):
        assert as_text("M", pm.Normal.dist(0.1, tau=3)) == f"Normal(mu=0.1, sigma={3**-0.5})"
        assert as_text("M", pm.Gamma.dist(2, 49)) == "Gamma(alpha=2.0, beta=49.0)"
        assert as_text("M", pm.Exponential.dist(scale=3)) == f"Exponential(lam={THIRD})"
        assert as_text("M", pm.LogNormal.dist(pt.log(3), 0.5)) == f"LogNormal(mu={np.log(3)}, sigma=0.5)"


def test_a_saved_stock_has_the_very_same_priors(pz, halibut):
    stock = halibut.with_priors({"q[eu]": pz.Gamma(2, THIRD)}, M=pm.LogNormal.dist(np.log(0.2), THIRD))
    priors = stock_from_json(stock_to_json(stock)).priors
    assert priors["q"]["eu"].value.arguments == {"alpha": 2, "beta": THIRD}
    assert priors["M"][""].value.arguments == {"mu": np.log(0.2), "sigma": THIRD}


@pytest.mark.filterwarnings("ignore::bayes_aspm.ConvergenceWarning")
def test_sustainability_takes_an_object_as_it_takes_its_text(request):
    result = bayes_aspm.load_run(request.path.parents[1] / "workflow" / "simulated_run_format_1")
    text = "LogNormal(mu=-0.5, sigma=0.3)"
    table = bayes_aspm.sustainability(result, {"q": pm.LogNormal.dist(-0.5, 0.3)})
    assert set(table["q_prior"]) == {text}
    assert table.equals(bayes_aspm.sustainability(result, {"q": text}))


def test_a_label_rounds_objects_and_leaves_text_as_typed(pz):
    priors = {"M": pm.Gamma.dist(2, THIRD), "q": pz.HalfNormal(2), "h": "Beta(mu=0.8, sigma=0.1)", "rho": 0.25}
    assert describe_alternative(priors) == (
        "M=Gamma(alpha=2, beta=0.333333), q=HalfNormal(sigma=2), h=Beta(mu=0.8, sigma=0.1), rho=0.25"
    )
    with pytest.raises(InputError, match="prior M: Normal needs sigma above 0"):
        describe_alternative({"M": pm.Normal.dist(0.2, -1)})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda pz: pm.Weibull.dist(1, 2), "Weibull is not accepted; the distributions are Beta, "),
        (lambda pz: pz.Weibull(1, 2), "Weibull is not accepted; the distributions are Beta, "),
        (lambda pz: pm.Censored.dist(pm.Normal.dist(), 0, 1), "Censored is not accepted"),
        (lambda pz: pm.Truncated.dist(pm.Exponential.dist(1), upper=1), "only a Normal can be truncated"),
        (lambda pz: pz.Truncated(pz.Exponential(1), upper=1), "only a Normal can be truncated"),
        (lambda pz: pm.Normal.dist([0.1, 0.2], 1), "is a vector"),
        (lambda pz: pm.Normal.dist(0.1, 1, shape=2), "is a vector"),
        (lambda pz: pz.Normal([0.1, 0.2], 1), "is a vector"),
        (lambda pz: pm.Normal.dist(0.2, pm.HalfNormal.dist()), "such as a hyperprior"),
        (lambda pz: pm.Gamma.dist(2, pytensor.shared(3.0)), "depends on another variable"),
        (lambda pz: 2 * pm.HalfNormal.dist(), "an expression, and not a distribution; give a number"),
        (lambda pz: pt.random.shared_rng(seed=0).halfnormal(0.1, 1)[1], "must start at 0"),
        (lambda pz: pm.LogNormal, "LogNormal is a class or function that has not been called"),
        (lambda pz: pm.LogNormal.dist, "LogNormal.dist is a class or function"),
        (lambda pz: pz.LogNormal, "LogNormal is a class or function"),
        (lambda pz: pz.LogNormal(), "not frozen"),
        (lambda pz: pz.Gamma(mu=0.2), "not frozen"),
        (lambda pz: pz.Truncated(pz.Normal(), 0, 1), "not frozen"),
        (lambda pz: stats.lognorm(0.2), "SciPy's distributions are not accepted; give a number"),
        (lambda pz: stats.lognorm, "SciPy's"),
        (lambda pz: stats.Normal(mu=0.2, sigma=0.1), "SciPy's"),
        (lambda pz: pm.Uniform.dist(0, np.inf), "needs a finite upper"),
        (lambda pz: pm.Exponential.dist(scale=0), "needs a finite lam"),
        (lambda pz: pm.Normal.dist(0.2, -1), "sigma above 0"),
        (lambda pz: pz.Normal(-5, 1), "only 0.0% of its mass"),
    ],
)
def test_what_cannot_be_recorded_is_refused_with_its_cause(pz, halibut, make, message):
    with pytest.raises(InputError, match=f"^prior M: .*{message}"):
        halibut.with_priors(M=make(pz))


def test_text_and_numbers_import_neither_library():
    script = """
import sys
from bayes_aspm.inputs.prior_objects import as_text
print(as_text("h", 0.8), as_text("M", "text"), *{"pymc", "pytensor", "preliz"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["0.8", "text"]
