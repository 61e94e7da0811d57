"""The catch of a Lowestoft assessment: numbers times weight, set beside the reported totals."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeSeries, AtAge, SeriesPrior
from bayes_aspm.formats.imported import amount
from bayes_aspm.formats.lowestoft_files import read_on_ages, read_table, read_totals
from bayes_aspm.inputs.spans import span_text

CATCH_CV = 0.05


def read_fishery(paths: Mapping[str, Path], notes: list[str]) -> AgeSeries:
    caught = read_table(paths["cn"], notes)
    if len(caught.ages) < 2:
        raise InputError(f"{paths['cn'].name} must have at least two ages")
    weight = _weights(paths["cw"], paths["cn"], caught, notes)
    if "dn" in paths:
        caught, weight = _with_discards(paths, caught, weight, notes)
    mass = _sum_of_products(paths["cn"], caught, weight.values, notes)
    fishery = AgeSeries("fishery", caught.years, mass, {"catch": {"cv": CATCH_CV}}, numbers=caught, weight=weight)
    if "caton" in paths:
        try:
            totals = read_totals(paths["caton"], notes)
        except InputError as error:
            notes.append(f"The catch was not checked against its reported total, because {error}.")
        else:
            _compare(paths["caton"].name, np.array([totals.get(year, np.nan) for year in caught.years]), fishery, notes)
    if not (fishery.totals > 0).any():
        raise InputError(f"{paths['cn'].name} and {paths['cw'].name} give no year a catch above zero")
    return fishery


def _weights(path: Path, numbers_path: Path, caught: AtAge, notes: list[str]) -> AtAge:
    """In the years of `caught`."""
    weight = read_on_ages(path, caught.ages, notes, is_weight=True)
    if absent := np.setdiff1d(caught.years[np.nansum(caught.values, axis=1) > 0], weight.years).tolist():
        raise InputError(f"{path.name} has no weights for {span_text(absent)}, which {numbers_path.name} has")
    values = weight.values[(caught.years - weight.years[0]).clip(0, len(weight.years) - 1)]
    for row, column in np.argwhere((values == 0) & (caught.values > 0))[:1]:
        first = f"age {caught.ages[column]} in {caught.years[row]}"
        notes.append(f"{path.name} gives no weight to some fish that were caught, first at {first}.")
    return AtAge(caught.years, caught.ages, values)


def _with_discards(paths: Mapping[str, Path], landed: AtAge, weight: AtAge, notes: list[str]) -> tuple[AtAge, AtAge]:
    given, numbers = read_table(paths["dn"], notes), np.full(landed.values.shape, np.nan)
    if not np.isin(given.ages, landed.ages).all():
        raise InputError(f"{paths['dn'].name} has ages that {paths['cn'].name} lacks")
    cells = np.ix_(np.isin(landed.years, given.years), np.isin(landed.ages, given.ages))
    numbers[cells] = given.values[np.isin(given.years, landed.years)]
    if unknown := landed.years[np.isnan(numbers).all(axis=1)].tolist():
        notes.append(f"{paths['dn'].name} has no discards for {span_text(unknown)}, so the catch is then the landings.")
    if not (numbers := np.nan_to_num(numbers)).any():
        return landed, weight
    own = _weights(paths["dw"], paths["dn"], AtAge(landed.years, landed.ages, numbers), notes).values
    notes.append(f"The discards in {paths['dn'].name} are added to the landings, so MSY includes discards.")
    total = landed.values + numbers
    share = np.divide(numbers, total, out=np.zeros(total.shape), where=total > 0)
    mean = share * own + (1 - share) * weight.values
    return AtAge(landed.years, landed.ages, total), AtAge(landed.years, landed.ages, mean)


def _sum_of_products(path: Path, caught: AtAge, weights: np.ndarray, notes: list[str]) -> np.ndarray:
    """Unknown in a year whose missing ages are, in other years, more of the catch than its error covers."""
    mass, is_missing = caught.values * weights, np.isnan(caught.values)
    usual = np.nansum(mass, axis=0) / (~is_missing).sum(axis=0).clip(min=1)
    is_known = is_missing @ usual < CATCH_CV * usual.sum()
    if partial := caught.years[is_known & is_missing.any(axis=1)].tolist():
        notes.append(
            f"{path.name} lacks ages in {span_text(partial)} that are under {CATCH_CV:.0%} of the catch in other "
            "years. The catch is then that of the remaining ages."
        )
    return np.where(is_known, np.nansum(mass, axis=1), np.nan)


def _compare(file: str, reported: np.ndarray, fishery: AgeSeries, notes: list[str]) -> None:
    """Note the gap, and let the reported total guide the catch of any year that has no numbers at age."""
    years, mass = fishery.years, fishery.totals
    if not (both := (reported > 0) & (mass > 0)).any():
        notes.append(f"{file} has no total in any year that has numbers at age, and is not used.")
        return
    ratios = reported[both] / mass[both]
    sums = f"in all {amount(reported[both].sum())} against {amount(mass[both].sum())}"
    if (is_apart := np.abs(ratios - 1) > CATCH_CV).any():
        extent = "-".join(dict.fromkeys(f"{own(ratios[is_apart]):#.3g}".rstrip(".") for own in (np.min, np.max)))
        notes.append(
            f"The two records of catch disagree. {file} is {extent} times the sum of products (numbers times weight) "
            f"in {span_text(years[both][is_apart].tolist())} ({sums}). The sum of products is used: check the units, "
            "and whether one of them leaves out discards."
        )
    else:
        notes.append(
            f"{file} is within {CATCH_CV:.0%} of the sum of products (numbers times weight) in every year ({sums}). "
            "The sum of products is used."
        )
    usual, sd = np.median(ratios), max(np.log(ratios).std(), CATCH_CV)
    is_unaged = (reported > 0) & ~(mass > 0)
    fishery.totals = np.where(is_unaged, np.nan, mass)
    for year, total in zip(years[is_unaged].tolist(), reported[is_unaged], strict=True):
        reason = f"The total in {file}, over its usual ratio of {usual:.3g} to the sum of products."
        prior = f"LogNormal(mu={np.log(total / usual):.4f}, sigma={sd:.3g})"
        fishery.priors.append(SeriesPrior("missing_catch", prior, reason, year))
    if is_unaged.any():
        unaged = span_text(years[is_unaged].tolist())
        notes.append(f"In {unaged} there is no sum of products, so {file} sets the prior on the catch.")
