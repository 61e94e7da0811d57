"""What the package assumes of PyMC. Each docstring names the code that relies on it."""

import warnings

import numpy as np
import pymc as pm
import pytest
from pytensor.compile.sharedvalue import SharedVariable

from bayes_aspm.inference.space import INTERPRETED
from bayes_aspm.models import laws
from bayes_aspm.models.given import given, given_value


class Doubled(laws.Law):
    label, signature = "Doubled", "(n)->(n)"

    def log_density(self, value, mean):
        return -((value - 2 * mean) ** 2)

    def draw(self, random, mean):
        return 2 * mean + random.random(mean.shape)


def small_model():
    with pm.Model() as model:
        pm.Normal("x", given([1.0, 2.0]), given(3.0)).tag.mark = "kept"
        laws.declare("y", laws.following(Doubled(), model["x"]), observed=np.zeros(2))
        pm.Normal("z")
    return model


def test_do_keeps_a_variables_tags_and_the_numbers_that_it_was_given():
    """workflow/own_models.py and models/given.py"""
    x = pm.do(small_model(), {"z": 0.5})["x"]
    mean, sd = x.owner.op.dist_params(x.owner)
    assert (x.tag.mark, given_value(mean).tolist(), given_value(sd.owner.inputs[0])) == ("kept", [1, 2], 3)


def test_do_makes_a_number_data_and_a_function_a_deterministic():
    """workflow/own_models.py"""
    model = small_model()
    changed = pm.do(pm.do(model, {"x": model["z"] * np.ones(2)}), {"z": 0.5})
    assert isinstance(changed["z"], SharedVariable)
    assert (changed.data_vars, changed.deterministics) == ([changed["z"]], [changed["x"]])


def test_an_initial_value_stops_do():
    """models/priors.py, which therefore gives its starts as support points."""
    with pm.Model() as model:
        pm.Normal("x", initval=1.0)
    with pytest.raises(NotImplementedError, match="initial_values"):
        pm.do(model, {"x": 0.5})


def test_a_law_gives_its_own_density_and_its_name_to_the_graph():
    """models/laws.py"""
    model = small_model()
    term = model.logp([model["y"]])
    density = model.compile_fn(term, inputs=model.value_vars, mode=INTERPRETED, on_unused_input="ignore")
    assert density({"x": np.array([1.0, 2.0]), "z": np.array(0.0)}) == -20
    assert "y\n~\nDoubled" in pm.model_to_graphviz(model).source


def test_compiled_draws_of_a_law_differ_and_give_only_the_warning_that_is_hidden():
    """models/laws.py"""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.filterwarnings("ignore", laws.OBJECT_MODE)
        first, second = pm.draw(laws.following(Doubled(), given([1.0])), 2, random_seed=1).ravel()
    assert 2 < min(first, second) < max(first, second) < 3
