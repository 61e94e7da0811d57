"""A production run's part of an operating model, and its biomass carried forward through the step that fitting uses."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from bayes_aspm.management.batch import Batch, Fished
from bayes_aspm.management.conditions import Trial
from bayes_aspm.management.draws import Draws
from bayes_aspm.management.fitted_errors import Part, lognormal_indices
from bayes_aspm.population.arguments import Matrix, Vector, on_arrays
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.production import log_change, relative_growth

# Of log B / K. However long a stock is overfished, its biomass stays a number.
LEAST_LOG_DEPLETION = -200.0


def condition(draws: Draws) -> Part:
    settings, data = draws.stock.settings, draws.stock.data
    suffix = "_deterministic" * settings.points_are_stochastic
    values = {
        **lognormal_indices(draws),
        **{name: draws.scalar(name) for name in ("r", "n", "rho_process")},
        **{f"{name}_deterministic": draws.by_species("reference_points", name + suffix) for name in ("B_MSY", "F_MSY")},
        "last_process_error": draws.of("trajectories", "process_error")[:, -1],
        "catch_sd": np.hypot(draws.scalar("sigma_catch"), data.catch_sd[0, data.is_reported][-1]),
        "index_timing": [
            times[-1] - (data.indices[name].years[-1] - data.years[0]) for name, times in data.times.items()
        ],
    }
    attrs = {
        "dynamics": "continuous" if settings.is_continuous else "annual",
        "steps_per_year": settings.steps_per_year,
        "F_kind": "mean rate over the year" if settings.is_continuous else "catch over the year's first biomass",
    }
    return Part(values, attrs)


def describe_variables() -> dict[str, tuple[str, str, str]]:
    return {
        "B_MSY_deterministic": ("draw species", "{biomass}", "Bmsy without process error"),
        "F_MSY_deterministic": ("draw species", "per year", "Fmsy without process error"),
        "r": ("draw", "per year", "Intrinsic growth rate"),
        "n": ("draw", "", "Shape of the production curve"),
        "rho_process": ("draw", "", "Correlation of process error with the step before's"),
        "last_process_error": ("draw", "", "That of the last year"),
        "step_F": ("draw time", "per year", "F in the step that starts at this time"),
        "step_error": ("draw time", "", "What then joins log biomass: process error, less any drift"),
    }


def list_needed(member: xr.Dataset) -> list[str]:
    return [*(name for name in describe_variables() if not name.startswith("step_")), "steps_per_year"]


class Future:
    def __init__(self, batch: Batch, trial: Trial) -> None:
        self._batch, self._trial, self._K = batch, trial, trial.K * batch["K"]
        steps, self._is_continuous = int(batch.attrs["steps_per_year"]), int(batch.attrs["dynamics"] == "continuous")
        sigma, largest = batch["sigma_process"] * batch.conditions.noise, batch.conditions.largest_harvest
        self._ceiling = -np.log1p(-largest) if self._is_continuous else largest
        self._drift = 0.5 * sigma**2 * self._is_continuous
        self._errors = sigma[:, None] / np.sqrt(steps) * batch.normal("process", steps)
        last = batch["last_process_error"] * batch.conditions.noise
        for year in self._errors:
            for own in year.T:
                own += batch["rho_process"] * last
                last = own
        # An index sees log biomass on the line between the two ends of its step.
        self._seen = (1 - np.abs(np.arange(steps + 1)[:, None] - batch["index_timing"] * steps)).clip(min=0)

    def start(self) -> None:
        self._x = np.log(self._batch["B"][:, 0, -1] / self._K[:, 0])

    def fish(self, step: int, wanted: np.ndarray, is_rate: bool) -> Fished:
        batch, K, wanted = self._batch, self._K, wanted[:, 0]
        r = batch["r"] * (self._trial.recruitment if step < self._trial.recruitment_years else 1.0)
        x, rates = on_arrays(fish_steps)(
            start=self._x, r=r, n=batch["n"], drift=self._drift, errors=self._errors[step],
            wanted=np.full(len(r), np.inf) if is_rate else wanted / K[:, 0], is_continuous=self._is_continuous,
            ceiling=np.minimum(wanted, self._ceiling) if is_rate else np.full(len(r), self._ceiling),
        )  # fmt: skip
        self._x, biomass = x[:, -1].copy(), K * np.exp(x[:, :-1])
        F, catch = (values.mean(axis=1, keepdims=True) for values in (rates, rates * biomass))
        return Fished(biomass[:, :1], F, catch, K * np.exp(x @ self._seen))

    def biomass_left(self) -> np.ndarray:
        return self._K * np.exp(self._x[:, None])


class Production(NamedTuple):
    start: Vector
    r: Vector
    n: Vector
    drift: Vector
    errors: Matrix


@kernel
def fish_steps(p: Production, wanted: Vector, ceiling: Vector, is_continuous: int) -> tuple[Matrix, Matrix]:
    """Log B / K at each end of a step, and each step's F. `wanted` is catch over K, taken evenly through the year."""
    count, steps = p.errors.shape
    x, rates = np.zeros((count, steps + 1)), np.zeros(p.errors.shape)
    for draw in range(count):
        x[draw, 0] = p.start[draw]
        for place in range(steps):
            rates[draw, place] = min(wanted[draw] * np.exp(-x[draw, place]), ceiling[draw])
            net = p.r[draw] * relative_growth(x[draw, place], p.n[draw])[0] - rates[draw, place] - p.drift[draw]
            moved = x[draw, place] + log_change(net, 1 / steps, is_continuous)[0] + p.errors[draw, place]
            x[draw, place + 1] = max(moved, LEAST_LOG_DEPLETION)
    return x, rates
