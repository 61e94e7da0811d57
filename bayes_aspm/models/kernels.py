"""Every compiled kernel, paired with its adjoint."""

from types import ModuleType

from bayes_aspm.families.age_structured.kernels import catch_errors as errors
from bayes_aspm.families.age_structured.kernels import deviations, dynamics, initial_state, species_split
from bayes_aspm.families.catch_at_length.kernels import autoregression, levels, samples
from bayes_aspm.families.production import kernels as information_filter
from bayes_aspm.models import composition_likelihood, index_likelihood
from bayes_aspm.models.kernel_op import Kernel
from bayes_aspm.population import availability, cohorts, lengths, production
from bayes_aspm.population.compiled import kernel, with_steps
from bayes_aspm.population.selectivity import AT_AGE, AT_LENGTH


def _paired(module: ModuleType, name: str, *, parameters: int, results: int, ranks: tuple[int, ...]) -> Kernel:
    return Kernel(getattr(module, name), getattr(module, f"{name}_adjoint"), parameters, results, ranks)


# By the plain function that each compiles.
SELECTIVITY = {
    form.curves: Kernel(
        kernel(with_steps(form.curves)), kernel(with_steps(form.adjoint)), bool(form.steps) + len(form.shapes), 1, (2,)
    )
    for form in [*AT_AGE.values(), *AT_LENGTH.values()]
    if form.adjoint
}
age_length_key = _paired(lengths, "age_length_key", parameters=2, results=1, ranks=(3, 3, 3))
sum_over_lengths = _paired(lengths, "sum_over_lengths", parameters=2, results=1, ranks=(2, 2))
deviate = _paired(deviations, "deviate", parameters=3, results=1, ranks=(2, 2))
split_catch = _paired(species_split, "split_catch", parameters=4, results=2, ranks=(3, 2))
per_recruit = _paired(initial_state, "per_recruit", parameters=4, results=3, ranks=(1, 1, 2, 3))
run_years = _paired(dynamics, "run_years", parameters=12, results=6, ranks=(3, 2, 3, 3, 2, 2, 2, 3))
catch_errors = _paired(errors, "catch_errors", parameters=7, results=2, ranks=(1, 1, 2, 3))
available_numbers = _paired(availability, "available_numbers", parameters=4, results=1, ranks=(2, 2))
numbers_at_length = _paired(lengths, "numbers_at_length", parameters=4, results=1, ranks=(2, 2, 2))
run_biomass = _paired(production, "run_biomass", parameters=9, results=3, ranks=(1, 1, 1, 2))
look_ahead = _paired(information_filter, "look_ahead", parameters=5, results=2, ranks=(1, 1))
run_cohorts = _paired(cohorts, "run_cohorts", parameters=3, results=1, ranks=(2, 1))
cohort_errors = _paired(cohorts, "cohort_errors", parameters=2, results=1, ranks=(2, 1))
numbers_from_levels = _paired(levels, "numbers_from_levels", parameters=3, results=1, ranks=(2, 2, 2))
sample_lengths = _paired(samples, "sample_lengths", parameters=4, results=1, ranks=(2, 2, 2))
separable_log_density = _paired(autoregression, "separable_log_density", parameters=4, results=1, ranks=(0, 2))
length_log_likelihood = _paired(autoregression, "length_log_likelihood", parameters=4, results=1, ranks=(1, 2))
predict_indices = _paired(index_likelihood, "predict_indices", parameters=3, results=2, ranks=(1, 1, 1))
index_log_likelihood = _paired(index_likelihood, "index_log_likelihood", parameters=3, results=1, ranks=(1,))
composition_log_likelihood = _paired(
    composition_likelihood, "composition_log_likelihood", parameters=2, results=1, ranks=(1, 2, 2, 1)
)
