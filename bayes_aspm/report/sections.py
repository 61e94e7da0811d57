"""What a report shows after the reference points, in order. A section with nothing to show is left out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from bayes_aspm.analysis.findings import Comparison, Findings, Projection
from bayes_aspm.analysis.fit_checks import check_sources
from bayes_aspm.analysis.residuals import NO_DETAIL, lacks_detail, list_sources
from bayes_aspm.analysis.tables import stock_of
from bayes_aspm.report import (
    fit_figures,
    future_figures,
    future_tables,
    posterior_figures,
    process_figures,
    status_figures,
    study_figures,
    tables,
)
from bayes_aspm.report.text_table import TextTable


@dataclass(frozen=True)
class Section:
    """Each of `figures` is a subheading, which may be empty, and the function that draws it."""

    title: str
    note: str
    figures: list[tuple[str, Callable[[], Figure]]] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)
    study: Findings | None = None
    settings: TextTable | None = None


def run_sections(result: xr.DataTree, studies: Mapping[str, Any]) -> Iterator[Section]:
    stock = stock_of(result)
    sources, species, look = list_sources(result, stock), stock.settings.species_names, stock.family.look(stock)

    def one(figure: Callable[..., Figure], *more: Any) -> list[tuple[str, Callable[[], Figure]]]:
        return [("", partial(figure, result, *more))]

    yield Section(
        "Biomass and fishing",
        "Medians and 95% intervals.",
        _each(species, result, status_figures.biomass, status_figures.history),
    )
    yield Section(
        "Kobe plot",
        "Each quadrant gives the probability that current status lies in it.",
        _each(species, result, status_figures.kobe),
    )
    yield Section(
        "Index fits",
        f"A small p means that residuals of one sign come in streaks.{look.index_note}",
        one(fit_figures.draw_index_fits, sources),
    )
    yield Section("Catch fits", "Years with no catch, or an unknown one, are left out.", one(fit_figures.catch_fits))
    yield Section(
        "Composition fits",
        "A filled bubble is more fish than expected, and an open one fewer. Its area is the size of the residual.",
        one(fit_figures.draw_composition_fits, sources),
    )
    missing = f" {NO_DETAIL}" * lacks_detail(result, stock, sources)
    yield Section(
        "Model checks",
        "A p under 0.05 is flagged, and among this many a few will be by chance. Spread, outlier and serial p are "
        "the share of data drawn from the fit that is more extreme. LOO is the expected log density of each year given "
        f"the rest.{missing}",
        tables=tables.check_tables(check_sources(sources)),
    )
    yield Section(
        look.selectivity_title,
        "Medians and 95% intervals.",
        one(process_figures.selectivity),
    )
    yield Section("By age", "Posterior medians.", _each(species, result, process_figures.at_age))
    yield Section(
        "Stock and recruitment",
        "Each point is a year's medians.",
        _each(species, result, process_figures.stock_recruit),
    )
    yield Section(
        "Yield curve",
        "At equilibrium and without process error, with 95% intervals.",
        _each(species, result, process_figures.yield_curves),
    )
    yield Section(
        "Species split",
        "Medians and 95% intervals. A band as wide in every year as the prior's means that the data add little to it.",
        one(status_figures.species_split),
    )
    yield Section(
        "Priors and posteriors",
        "Where the two match, the data say nothing. A prior far wider than its posterior lies flat along the axis.",
        one(posterior_figures.priors_and_posteriors),
    )
    yield Section(
        "Convergence", "Every point should lie below and to the right of the lines.", one(posterior_figures.convergence)
    )
    yield from _study_sections(species, studies)


def _study_sections(species: list[str], studies: Mapping[str, Any]) -> Iterator[Section]:
    if study := studies.get("model_checks"):
        note = "What the priors predict, given only that the stock supplied its catches."
        figures = _each([""], study, lambda own, _: study_figures.prior_predictive(own))
        yield Section("Prior predictive check", note, figures, tables.prior_tables(study), study)
    if study := studies.get("sensitivity"):
        tornadoes = [
            lambda own, name, each=each: study_figures.tornado(own, each, name)
            for each in ("K", "B_over_BMSY", "F_over_FMSY")
        ]
        yield Section(
            "Sensitivity",
            "Each prior and data source is given a little more and less weight, and a sensitivity over 0.05 is "
            "flagged. The bars extend that slope to a halving and a doubling, so they rank effects better than they "
            "measure them. Contraction is the share of a prior's variance that the data removed.",
            _each(species, study, study_figures.alternative_priors, *tornadoes),
            [*tables.sensitivity_tables(study), tables.contraction_table(study)],
            study,
        )
    if study := studies.get("retro"):
        yield Section(
            "Retrospective",
            "Rho is the mean relative difference of each peel's last estimate from the whole fit's. A MASE under 1 "
            "means that the model predicts an index a year ahead better than its previous value does.",
            [*_each(species, study, study_figures.retrospective), ("", partial(study_figures.hindcasts, study))],
            tables.retro_tables(study),
            study,
        )
    yield from (section_alone(studies[name]) for name in ("projection", "mse") if name in studies)


def section_alone(study: Any) -> Section:
    """Of a study that needs no result beside it."""
    if isinstance(study, Comparison):
        note = "An ensemble is the runs' posteriors mixed by these weights, which are a judgement and not an estimate."
        drawn = study_figures.compared_points, study_figures.compared_trajectories
        figures = _each(list(study.points["component"].unique()), study, *drawn)
        note *= bool(study.points["weight"].notna().any())
        return Section("Runs compared", note, figures, tables.comparison_tables(study), study)
    species, settings = list(study.trajectories["component"].unique()), future_tables.settings_table(study)
    bands = "Bands hold 50% and 90% of futures, and the fitted past is grey. A long tail may run off its axis."
    if isinstance(study, Projection):
        note = f"A year's catch first shows in the next year's biomass. {bands}"
        figures = _each(species, study, future_figures.fan_chart)
        return Section("Projections", note, figures, future_tables.decision_tables(study), study, settings)
    note = (
        "Probabilities are means over the managed years. Green is B at or above Bmsy and F at or below Fmsy, and short "
        f"is a TAC that the stock could not give. Other figures are medians, with 90% intervals. {bands}"
    )
    figures = _each(species, study, future_figures.trade_offs, future_figures.procedure_trajectories)
    title = "Management strategy evaluation"
    return Section(title, note, figures, future_tables.performance_tables(study), study, settings)


def _each(species: list[str], source: Any, *figures: Callable[..., Figure]) -> list[tuple[str, Callable[[], Figure]]]:
    return [(name, partial(figure, source, name)) for name in species for figure in figures]
