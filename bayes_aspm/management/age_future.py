"""Numbers at age carried forward, through the year steps that fitting uses. A row is one species of one draw."""

from functools import partial
from typing import NamedTuple

import numpy as np

from bayes_aspm.management.batch import Batch, Fished
from bayes_aspm.management.conditions import Trial
from bayes_aspm.management.variables import VARIABLES
from bayes_aspm.population import baranov, pope
from bayes_aspm.population.arguments import Matrix, Vector, on_arrays
from bayes_aspm.population.availability import available_numbers
from bayes_aspm.population.compiled import kernel
from bayes_aspm.population.fishery import Fishery, State
from bayes_aspm.population.recruitment import CURVES
from bayes_aspm.population.special import surviving_share


class AgeFuture:
    """Call `start`, then `fish` for each year in turn."""

    def __init__(self, batch: Batch, trial: Trial) -> None:
        self._batch, self._trial, self._shape = batch, trial, batch["K"].shape
        self._is_baranov, self._lag = int(batch.attrs["dynamics"] == "baranov"), int(batch.attrs["first_age"])
        self._rows = {
            name: np.ascontiguousarray(values.reshape(-1, *values.shape[2:]), dtype=float)
            for name, values in batch.values.items()
            if name in VARIABLES and VARIABLES[name][0].startswith("draw species")
        }
        largest = batch.conditions.largest_harvest
        self._ceiling = (-np.log1p(-largest) if self._is_baranov else largest) / self._rows["selectivity"].max(axis=1)
        self._half_survival = np.exp(-0.5 * self._rows["mortality"])
        failure = np.where(np.arange(batch.conditions.years) < trial.recruitment_years, trial.recruitment, 1)
        self._recruit_factor = failure[:, None] * np.exp(_deviations(batch)).reshape(len(failure), -1)
        self._process_factor = None
        if (sigma := batch["sigma_process"]).any():
            self._process_factor = np.exp(sigma[:, None] * batch.normal("process", len(batch["age"]) - 1))

        species = [list(batch["species"]).index(name) for name in batch["index_species"]]
        sampled = (self._shape[1] * np.arange(self._shape[0])[:, None] + species).ravel()
        timing = np.tile(batch["index_timing"], self._shape[0])
        self._available = partial(
            on_arrays(available_numbers), mortality=self._rows["mortality"], is_baranov=self._is_baranov,
            selectivity=batch["index_per_fish"].reshape(len(sampled), -1), sample_species=sampled,
            mortality_row=np.arange(len(self._ceiling))[:, None], sample_selectivity_row=np.arange(len(sampled)),
            sample_year=0 * sampled, sample_natural_time=timing, sample_fishing_time=timing,
        )  # fmt: skip

    def start(self) -> None:
        past = self._rows["B"][:, :-1]
        self._numbers, self._spawning = self._rows["last_numbers"], [past[:, 0]] * self._lag + list(past.T)

    def fish(self, step: int, wanted: np.ndarray, is_rate: bool) -> Fished:
        rows, numbers, wanted = self._rows, self._numbers, wanted.ravel()
        rate, catch, self._harvest, self._numbers = on_arrays(fish_rows)(
            numbers=numbers, half_survival=self._half_survival, data=rows, is_baranov=self._is_baranov,
            wanted=np.full(len(wanted), np.inf) if is_rate else wanted,
            ceiling=np.minimum(wanted, self._ceiling) if is_rate else self._ceiling,
        )  # fmt: skip
        spawning = self._spawned(numbers, "fecundity" if step else "first_fecundity")
        self._spawning.append(spawning)
        if self._process_factor is not None:
            self._numbers[:, 1:] *= self._process_factor[step]
        # Recruits of age 0 are spawned in their own year, by the older fish.
        parents = self._spawning[-self._lag] if self._lag else self.biomass_left().ravel()
        self._numbers[:, 0] = self._expected_recruits(parents) * self._recruit_factor[step]
        seen = self._available(numbers=numbers[:, None], harvest=self._harvest[:, None])[0] @ np.ones(numbers.shape[1])
        return Fished(*(values.reshape(self._shape[0], -1) for values in (spawning, rate, catch, seen)))

    def biomass_left(self) -> np.ndarray:
        """That of the next year. Any fishing before spawning is as in the last."""
        return self._spawned(self._numbers, "fecundity").reshape(self._shape)

    def _spawned(self, numbers: np.ndarray, fecundity: str) -> np.ndarray:
        if time := self._batch.attrs["fishing_before_spawning"]:
            numbers = numbers * np.exp(-time * self._harvest)
        return np.einsum("ra,ra->r", numbers, self._rows[fecundity])

    def _expected_recruits(self, parents: np.ndarray) -> np.ndarray:
        curve, R0 = self._batch.attrs["recruitment"], self._trial.K * self._rows["R0"]
        if curve == "constant":
            return R0
        K = self._trial.K * self._rows["K"]
        return CURVES[curve].recruits(parents.clip(min=1e-300), K, R0, self._rows["h"])


def _deviations(batch: Batch) -> np.ndarray:
    """By year, draw and species, for the recruits of the year after."""
    sigma, rho, z = batch["sigma_R"], batch["rho_R"][:, None], batch.normal("recruitment", len(batch["species"]))
    if not batch.conditions.noise:
        return z
    if "nu_R" in batch.values:
        t = batch.random("recruitment").standard_t(batch["nu_R"][:, None], z.shape)
        return np.minimum(sigma * t, batch["largest_deviation"])
    deviations, last = np.zeros(z.shape), batch["last_deviation"]
    for step, own in enumerate(z):
        deviations[step] = last = rho * last + sigma * np.sqrt(1 - rho**2) * own
    return deviations - sigma**2 / 2 * (batch.attrs["recruitment_curve"] == "mean")


class AtAge(NamedTuple):
    mortality: Matrix
    half_survival: Matrix
    selectivity: Matrix
    landed_weight: Matrix


@kernel
def fish_rows(
    numbers: Matrix, wanted: Vector, ceiling: Vector, is_baranov: int, data: AtAge
) -> tuple[Vector, Vector, Matrix, Matrix]:
    """Each row's F and catch, its harvest at age and its survivors. F takes what is `wanted`, or stops at `ceiling`."""
    mortality, half_survival, selectivity, weight = data
    count, ages = numbers.shape
    rates, catches = np.zeros((count,)), np.zeros((count,))
    all_harvest, survivors = np.zeros(numbers.shape), np.zeros(numbers.shape)
    # The steps take tables by fleet and year, of which there is one each.
    table_row, catch, rate = np.zeros((1, 1), np.int32), np.zeros((1, 1)), np.zeros((1, 1))
    pair, harvest = np.zeros((2, ages)), np.zeros((1, ages))
    fishery = Fishery(catch, mortality, half_survival, selectivity, weight, table_row[0], table_row, table_row)
    solver = baranov.Solver(np.inf, np.zeros((1, ages)), np.zeros((baranov.AGE_ROWS, ages)), np.zeros((1, 2)))
    state = State(numbers=pair, fleet_rate=rate, harvest=harvest)
    for row in range(count):
        table_row[0, 0], rate[0, 0], most = row, ceiling[row], 0.0
        for age in range(ages):
            pair[0, age], pair[1, age], harvest[0, age] = numbers[row, age], 0.0, 0.0
            caught = half_survival[row, age]
            if is_baranov:
                total = mortality[row, age] + ceiling[row] * selectivity[row, age]
                caught = (1 - surviving_share(total)) / total
            most += ceiling[row] * selectivity[row, age] * weight[row, age] * numbers[row, age] * caught
        catch[0, 0] = catches[row] = min(wanted[row], most)
        if is_baranov:
            if wanted[row] == 0:
                rate[0, 0] = 0.0
            elif wanted[row] < most and not baranov.find_rates(0, fishery, state, solver):
                rate[0, 0] = np.nan
            baranov.fish(0, fishery, state, solver)
        else:
            rate[0, 0] = 0.0
            pope.take_catch(0, fishery, state)
        rates[row] = rate[0, 0]
        for age in range(ages):
            all_harvest[row, age], survivors[row, age] = harvest[0, age], pair[1, age]
    return rates, catches, all_harvest, survivors
