"""Every figure of the reports, as a function that returns a Matplotlib figure. See docs/report.md."""

from bayes_aspm.report.fit_figures import catch_fits, composition_fits, index_fits
from bayes_aspm.report.future_figures import fan_chart, procedure_trajectories, trade_offs
from bayes_aspm.report.posterior_figures import convergence, priors_and_posteriors
from bayes_aspm.report.process_figures import at_age, selectivity, stock_recruit, yield_curves
from bayes_aspm.report.status_figures import biomass, history, kobe, species_split
from bayes_aspm.report.study_figures import (
    alternative_priors,
    compared_points,
    compared_trajectories,
    hindcasts,
    prior_predictive,
    retrospective,
    tornado,
)

__all__ = [
    "alternative_priors",
    "at_age",
    "biomass",
    "catch_fits",
    "compared_points",
    "compared_trajectories",
    "composition_fits",
    "convergence",
    "fan_chart",
    "hindcasts",
    "history",
    "index_fits",
    "kobe",
    "prior_predictive",
    "priors_and_posteriors",
    "procedure_trajectories",
    "retrospective",
    "selectivity",
    "species_split",
    "stock_recruit",
    "tornado",
    "trade_offs",
    "yield_curves",
]
