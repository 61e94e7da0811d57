"""Forms of selectivity. The tests that take `form` run on whatever the registries hold."""

from inspect import signature
from types import SimpleNamespace

import numpy as np
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_aspm.families.age_structured.equations import by_age, by_length
from bayes_aspm.families.age_structured.kernels.rows import join_rows
from bayes_aspm.inference.space import INTERPRETED
from bayes_aspm.inputs.distributions import parse_specification
from bayes_aspm.inputs.priors import Range
from bayes_aspm.population.compiled import as_kernel
from bayes_aspm.population.selectivity import AT_AGE, AT_LENGTH
from bayes_aspm.population.selectivity.form import Block
from tests.support.gradients import assert_adjoint_matches, run

AGES, LENGTHS = np.arange(1, 9), np.arange(1.0, 41)
FORMS = {f"{name} at age": form for name, form in AT_AGE.items()}
FORMS |= {f"{name} at length": form for name, form in AT_LENGTH.items()}
seeds = st.integers(0, 10_000)


def block(classes, given=None, first_step=0, step_count=0, **keys):
    return Block("", SimpleNamespace(**keys), classes, given, first_step, step_count)


def arrays(form, *blocks):
    return {name: np.array([form.arrays(own)[name] for own in blocks]) for name in form.arrays(blocks[0])}


def in_order(form, **inputs):
    return dict(zip(signature(form.curves).parameters, inputs.values(), strict=True))


def curves(form, **inputs):
    if form.adjoint:
        return run(as_kernel(form.curves), **in_order(form, **inputs))[0]
    return form.curves(*(pt.as_tensor(np.array(each, float)) for each in inputs.values())).eval(mode=INTERPRETED)


def two_blocks(form, seed):
    """The form's parameters, drawn from their default priors, and two blocks of years."""
    is_at_age, random = form in AT_AGE.values(), np.random.default_rng(seed)
    table = np.array([0, np.nan if form.has_blanks else 0.3, 1, np.nan if form.has_blanks else 0.9, 0.5, 0.5, 0.2, 0])
    first = block(AGES if is_at_age else LENGTHS, table, ages=[2, 5], older="flat", knots=[8, 12.5, 20, 30])
    count = len(list(form.steps(first))) if form.steps else 0
    parameters = {"steps": random.normal(size=2 * count)} if form.steps else {}
    for shape in form.shapes:
        prior = parse_specification(shape.default(*((3, 8) if is_at_age else (20, 40)))).to_scipy()
        assert prior.median() in Range(*shape.range)
        parameters[shape.name] = prior.rvs(2, random)
    return parameters, [first._replace(first_step=start, step_count=2 * count) for start in (0, count)]


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_block_has_a_curve_between_zero_and_one_from_its_own_parameters(form):
    parameters, blocks = two_blocks(form, 0)
    found = curves(form, **parameters, **arrays(form, *blocks))
    assert found.shape == (2, len(blocks[0].classes))
    assert (found >= 0).all()
    assert ((found.max(axis=1) > 0.5) & (found.max(axis=1) <= 1)).all()
    swapped = {name: np.roll(each, len(each) // 2) for name, each in parameters.items()}
    np.testing.assert_allclose(curves(form, **swapped, **arrays(form, *blocks)), found[::-1], rtol=1e-12)


@pytest.mark.parametrize("name", [name for name, form in FORMS.items() if form.adjoint])
@given(seeds)
def test_an_adjoint_equals_finite_differences(name, seed):
    parameters, blocks = two_blocks(form := FORMS[name], seed)
    assert_adjoint_matches(as_kernel(form.curves), seed, **in_order(form, **parameters, **arrays(form, *blocks)))


@given(seeds, st.integers(0, 3), st.integers(0, 4), st.integers(1, 5), st.sampled_from(["flat", "exponential"]))
def test_the_free_form_equals_the_plain_curve_and_has_its_gradient(seed, first_age, skipped, step_count, older):
    ages, youngest, form = np.arange(first_age, first_age + 10), first_age + skipped, AT_AGE["free"]
    steps = np.random.default_rng(seed).normal(size=step_count)
    inputs = {"steps": steps} | arrays(form, block(ages, ages=[youngest, youngest + step_count], older=older))
    expected = by_age.free_selectivity(steps, youngest, ages, older == "flat")
    np.testing.assert_allclose(curves(form, **inputs)[0], expected, rtol=1e-10)
    assert_adjoint_matches(as_kernel(form.curves), seed, **inputs)


def test_tails_continue_the_end_ratios():
    form = AT_AGE["free"]
    (curve,) = curves(
        form, steps=np.log([4, 0.5]), **arrays(form, block(np.arange(6), ages=[1, 3], older="exponential"))
    )
    np.testing.assert_allclose(curve, [1 / 16, 1 / 4, 1, 1 / 2, 1 / 4, 1 / 8])


@given(seeds)
def test_the_piecewise_form_equals_the_plain_curve(seed):
    steps, knots, form = np.random.default_rng(seed).normal(size=5), [8, 12.5, 20, 30], AT_LENGTH["piecewise"]
    blocks = block(LENGTHS, knots=knots), block(LENGTHS, first_step=3, knots=[10, 15, 35])
    found = curves(form, steps=steps, **arrays(form, *blocks))
    np.testing.assert_allclose(found[0], by_length.piecewise(steps[:3], knots, LENGTHS), rtol=1e-10)
    assert 0.97 < found[1, 9:].max() <= 1


def test_the_logistic_forms_equal_scipys_distribution():
    rise, fall = stats.logistic(3, 0.5).cdf(AGES), stats.logistic(5, 2).sf(AGES)
    np.testing.assert_allclose(curves(AT_AGE["logistic"], middle=[3], width=[0.5], classes=[AGES])[0], rise)
    domed = curves(AT_AGE["double-logistic"], a50=[3], width=[0.5], dome=[2], fall_width=[2], ages=[AGES])[0]
    np.testing.assert_allclose(domed, rise * fall / (rise * fall).max())


def test_two_forms_curves_are_joined_in_the_order_of_their_series():
    inputs = {"first": np.array([[1.0, 2], [3, 4]]), "second": np.array([[5.0, 6]]), "source_row": [0, 2, 1]}
    assert run(join_rows, **inputs)[0].tolist() == [[1, 2], [5, 6], [3, 4]]
    assert_adjoint_matches(join_rows, 1, **inputs)
