"""A production model's biomass carried forward, through the step that fitting uses."""

import numpy as np

from bayes_aspm.management.batch import Batch, Fished
from bayes_aspm.management.conditions import Trial
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.production import log_change, relative_growth

# Of log B / K. However long a stock is overfished, its biomass stays a number.
LEAST_LOG_DEPLETION = -200.0


class ProductionFuture:
    """Call `start`, then `fish` for each year in turn."""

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
        x, rates = fish_steps(
            self._x, r, batch["n"], self._drift, self._errors[step],
            np.full(len(r), np.inf) if is_rate else wanted / K[:, 0],
            np.minimum(wanted, self._ceiling) if is_rate else np.full(len(r), self._ceiling), self._is_continuous,
        )  # fmt: skip
        self._x, biomass = x[:, -1].copy(), K * np.exp(x[:, :-1])
        F, catch = (values.mean(axis=1, keepdims=True) for values in (rates, rates * biomass))
        return Fished(biomass[:, :1], F, catch, K * np.exp(x @ self._seen))

    def biomass_left(self) -> np.ndarray:
        return self._K * np.exp(self._x[:, None])


@kernel
def fish_steps(
    start: np.ndarray,
    r: np.ndarray,
    n: np.ndarray,
    drift: np.ndarray,
    errors: np.ndarray,
    wanted: np.ndarray,
    ceiling: np.ndarray,
    is_continuous: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Log B / K at each end of a step, and each step's F. `wanted` is catch over K, taken evenly through the year."""
    count, steps = errors.shape
    x, rates = np.zeros((count, steps + 1)), np.zeros(errors.shape)
    for draw in range(count):
        x[draw, 0] = start[draw]
        for place in range(steps):
            rates[draw, place] = min(wanted[draw] * np.exp(-x[draw, place]), ceiling[draw])
            net = r[draw] * relative_growth(x[draw, place], n[draw])[0] - rates[draw, place] - drift[draw]
            moved = x[draw, place] + log_change(net, 1 / steps, is_continuous)[0] + errors[draw, place]
            x[draw, place + 1] = max(moved, LEAST_LOG_DEPLETION)
    return x, rates
