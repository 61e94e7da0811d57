"""ASAP's selectivity curves. Each parameter has a guess, a phase, a lambda and a CV, and a phase below 1 fixes it."""

from dataclasses import dataclass

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeSeries, AtAge, SeriesPrior
from bayes_aspm.inputs.spans import span_text

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
FORMS = {LOGISTIC: "logistic", DOUBLE_LOGISTIC: "double-logistic"}
REASON = "Fixed in the ASAP file."


@dataclass(frozen=True)
class Block:
    """From `year` on. `table` has a row for each age, then two for a logistic curve and four for a double one."""

    year: int
    option: int
    table: np.ndarray

    @property
    def parameters(self) -> np.ndarray:
        return {BY_AGE: self.table[:-6], LOGISTIC: self.table[-6:-4], DOUBLE_LOGISTIC: self.table[-4:]}[self.option]

    @property
    def fixed(self) -> np.ndarray:
        """By parameter, with NaN for one that is estimated."""
        return np.where(self.parameters[:, 1] < 1, self.parameters[:, 0], np.nan)

    @property
    def is_fixed(self) -> bool:
        return not np.isnan(self.fixed).any()

    def at_age(self) -> np.ndarray:
        """With NaN where it is estimated."""
        if self.option == BY_AGE:
            return self.fixed
        ages, limbs = 1 + np.arange(len(self.table) - 6), self.fixed.reshape(-1, 2)
        with np.errstate(all="ignore"):
            steps = np.nan_to_num((ages - limbs[:, :1]) / limbs[:, 1:])
            curve = 1 / (1 + np.exp(-steps[0])) / (1 + np.exp(steps[1:])).prod(axis=0)
        return curve / (curve.max() or 1) if self.is_fixed else np.full(len(ages), np.nan)


def set_selectivity(series: AgeSeries, blocks: list[Block], own: np.ndarray, notes: list[str]) -> None:
    """`own` are the ages at which the curve matters."""
    name, options = series.name, {block.option for block in blocks}
    changes = {"blocks": [block.year for block in blocks[1:]]} if len(blocks) > 1 else {}
    if any(((block.parameters[:, 2] > 0) & np.isnan(block.fixed)).any() for block in blocks):
        notes.append(f"The penalty that holds {name}'s selectivity near its first guess is not used.")
    if len(options) == 1 and BY_AGE not in options and not all(block.is_fixed for block in blocks):
        series.keys["selectivity"] = {"form": FORMS[blocks[0].option]} | changes
        for block in blocks:
            series.priors += _fixed_parameters(name, block, block.year if changes else None, notes)
        return
    if freed := [block.year for block in blocks if block.option != BY_AGE and not block.is_fixed]:
        notes.append(
            f"{name}'s blocks differ in form, so those that start in {', '.join(map(str, freed))} are free at each age "
            "and not logistic."
        )
    values = np.array([block.at_age() for block in blocks])
    if (values[:, own - 1] < 0).any() or not values[:, own - 1].any(axis=1).all():
        raise InputError(f"the selectivity of {name} is fixed below zero, or at zero for all its ages")
    if (last := _last_free_age(values[:, own - 1])) is not None:
        series.keys["selectivity"] = {"ages": [int(own[0]), int(own[last])], "older": "flat"} | changes
        return
    ages = 1 + np.arange(values.shape[1])
    values[:, ~np.isin(ages, own)] = 0
    values /= np.nan_to_num(values).max(axis=1, keepdims=True).clip(min=1)
    series.selectivity = AtAge(np.array([block.year for block in blocks]), ages, values)
    if np.isnan(values).any():
        held = span_text(own[np.isfinite(values[:, own - 1]).any(axis=0)].tolist())
        notes.append(f"{name}'s selectivity is estimated except where the file fixes it, among ages {held}.")
    else:
        notes.append(f"{name}'s selectivity is fixed, as in the file.")


def _last_free_age(values: np.ndarray) -> int | None:
    """Its place, if a free curve that is flat from there says it all. One fixed age only sets a curve's scale."""
    is_fixed, count = np.isfinite(values), values.shape[1]
    if (values == 0).any():
        return None
    if is_fixed.sum(axis=1).max() <= 1:
        return count - 1
    first = count - int(is_fixed[0].sum())
    is_flat = not is_fixed[:, :first].any() and (values[:, first:] == values[:, -1:]).all()
    return first if is_flat and 0 < first < count else None


def _fixed_parameters(name: str, block: Block, year: int | None, notes: list[str]) -> list[SeriesPrior]:
    """Where ASAP has the age at the middle of the fall, the model has its distance from that of the rise."""
    fixed = dict(zip(("a50", "width", "dome", "fall_width"), block.fixed, strict=False))
    given = [key for key, value in fixed.items() if np.isfinite(value)]
    if "dome" in fixed:
        fixed["dome"] -= fixed["a50"]
    kept = [key for key in given if key == "a50" or fixed[key] > 0 or (key == "dome" and fixed[key] == 0)]
    when = f" from {year}" * bool(year)
    if kept:
        notes.append(f"{name}{when} has {', '.join(f'selectivity_{key}' for key in kept)} fixed, as in the file.")
    if lost := [f"selectivity_{key}" for key in given if key not in kept]:
        notes.append(f"{name}{when} has {', '.join(lost)} estimated, as the model cannot take what the file fixes.")
    return [SeriesPrior(f"selectivity_{key}", round(float(fixed[key]), 9), REASON, year) for key in kept]
