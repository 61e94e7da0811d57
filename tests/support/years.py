"""The start and the year loop's kernels run together, from K, theta and phi."""

import numpy as np

from bayes_aspm.families.age_structured.kernels import dynamics
from bayes_aspm.families.age_structured.kernels.initial_state import per_recruit
from bayes_aspm.population.arguments import on_arrays

OF_THE_START = ["theta", "phi", "start_share", "start_row"]


def start_inputs(inputs, is_rate=0):
    tables = {name: inputs[name] for name in ("mortality", "selectivity", "fecundity")}
    return tables | {"fishing": inputs["phi"], "starts_at_a_rate": is_rate, "data": inputs}


def loop_inputs(inputs):
    """`inputs` has those of the start, and the rest of the loop's."""
    start, _ = on_arrays(per_recruit)(**start_inputs(inputs))
    K, theta = np.asarray(inputs["K"]), np.asarray(inputs["theta"])
    first_numbers = (theta * K / start.fished)[:, None] * start.numbers
    rest = {name: value for name, value in inputs.items() if name not in OF_THE_START}
    return rest | {"R0": K / start.unfished, "first_depletion": theta, "first_numbers": first_numbers}


def run_years(inputs, species=0):
    given = loop_inputs(inputs)
    results = on_arrays(dynamics.run_years)(**given)[0]._asdict() | {"R0": given["R0"]}
    return {name: values[species] for name, values in results.items()}
