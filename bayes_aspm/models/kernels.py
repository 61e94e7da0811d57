"""Every compiled kernel, paired with its adjoint."""

from bayes_aspm.models import composition_likelihood, index_likelihood
from bayes_aspm.models.kernel_op import Kernel
from bayes_aspm.population import availability, deviations, dynamics, selectivity

free_selectivity = Kernel(
    selectivity.free_selectivity,
    selectivity.free_selectivity_adjoint,
    parameter_count=1,
    result_count=1,
    output_ranks=(2,),
)
deviate = Kernel(deviations.deviate, deviations.deviate_adjoint, parameter_count=3, result_count=1, output_ranks=(2, 2))
run_years = Kernel(
    dynamics.run_years,
    dynamics.run_years_adjoint,
    parameter_count=8,
    result_count=7,
    output_ranks=(2, 1, 2, 2, 1, 0, 1, 2, 2),
)
available_numbers = Kernel(
    availability.available_numbers,
    availability.available_numbers_adjoint,
    parameter_count=4,
    result_count=1,
    output_ranks=(2, 2),
)
predict_indices = Kernel(
    index_likelihood.predict_indices,
    index_likelihood.predict_indices_adjoint,
    parameter_count=2,
    result_count=2,
    output_ranks=(1, 1, 1),
)
index_log_likelihood = Kernel(
    index_likelihood.index_log_likelihood,
    index_likelihood.index_log_likelihood_adjoint,
    parameter_count=3,
    result_count=1,
    output_ranks=(1,),
)
punt_kennedy = Kernel(
    composition_likelihood.punt_kennedy,
    composition_likelihood.punt_kennedy_adjoint,
    parameter_count=2,
    result_count=1,
    output_ranks=(1, 2, 2, 1),
)
