"""A batch's future under a fixed catch or F, or under a procedure that sees only data."""

from collections.abc import Callable
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from bayes_aspm.errors import InputError
from bayes_aspm.family import family_named
from bayes_aspm.management.batch import Batch, Fished
from bayes_aspm.management.conditions import Trial
from bayes_aspm.management.procedure import Procedure, advise, label_of
from bayes_aspm.management.survey import Survey, recent_catch

# A catch or F this close to what was asked was not cut.
ROUNDING = 1e-9


class Paths(NamedTuple):
    """By draw, species and year. Biomass has one more year, after the last catch. `catch` leaves out the unreported.

    `is_short` marks the years in which the ceiling on F cut what was asked.
    """

    B: np.ndarray
    F: np.ndarray
    B_over_BMSY: np.ndarray
    F_over_FMSY: np.ndarray
    catch: np.ndarray
    is_short: np.ndarray


class Future:
    def __init__(self, batch: Batch, trial: Trial) -> None:
        self._batch, self._trial, conditions = batch, trial, batch.conditions
        self._stock = family_named(batch.attrs["family"]).Future(batch, trial)
        self._interim = [recent_catch(batch) if catch is None else catch for catch in conditions.interim]
        sd = conditions.implementation_sd * conditions.noise
        overshoot = np.exp(sd * batch.normal("implementation", 1) - sd**2 / 2)
        overshoot[: len(self._interim)] = 1
        self._shares = _species_shares(batch)
        self._per_tac = overshoot * (1 + trial.unreported)
        suffix = "_deterministic" * (not conditions.noise and "B_MSY_deterministic" in batch.values)
        self._B_MSY, self._F_MSY = trial.K * batch[f"B_MSY{suffix}"], batch[f"F_MSY{suffix}"]

    def at_level(self, kind: str, level: float) -> Paths:
        """`kind` is "catch", "F" or "F_over_FMSY"."""
        if kind == "catch":
            return self._run(lambda step: np.full(len(self._F_MSY), level))
        return self._run(lambda step: level * (np.ones_like(self._F_MSY) if kind == "F" else self._F_MSY), is_rate=True)

    def under(self, procedure: Procedure) -> Paths:
        own, label, survey = deepcopy(procedure), label_of(procedure), Survey(self._batch, self._trial)

        def record(step: int, tac: np.ndarray, fished: Fished) -> None:
            # Any part of a mixed catch that is of species outside the model is always taken.
            others = tac * (self._per_tac[step] * (1 - self._shares[step].sum(axis=1, keepdims=True)).clip(min=0))[:, 0]
            survey.record(
                step, tac, (fished.catch.sum(axis=1) + others) / (1 + self._trial.unreported), fished.abundance
            )

        return self._run(lambda step: advise(own, survey.seen_for(step), label), record=record)

    def _run(
        self,
        decide: Callable[[int], np.ndarray],
        is_rate: bool = False,
        record: Callable[[int, np.ndarray, Fished], None] | None = None,
    ) -> Paths:
        self._stock.start()
        years = []
        for step in range(self._batch.conditions.years):
            is_interim = step < len(self._interim)
            asked = np.full(len(self._F_MSY), float(self._interim[step])) if is_interim else decide(step)
            by_rate = is_rate and not is_interim
            wanted = asked if by_rate else asked[:, None] * self._per_tac[step] * self._shares[step]
            fished = self._stock.fish(step, wanted, by_rate)
            if record:
                record(step, asked, fished)
            years.append((*fished[:3], (fished.F if by_rate else fished.catch) < wanted * (1 - ROUNDING)))
        B, F, catch, is_short = (np.stack(each, axis=-1) for each in zip(*years, strict=True))
        B = np.concatenate([B, self._stock.biomass_left()[..., None]], axis=-1)
        if not (np.isfinite(B).all() and np.isfinite(F).all()):
            raise InputError(f"a draw of {self._batch.attrs['stock']} left the range of numbers: project fewer years")
        return Paths(B, F, *status(B, F, self._B_MSY, self._F_MSY), catch / (1 + self._trial.unreported), is_short)


def status(B: np.ndarray, F: np.ndarray, B_MSY: np.ndarray, F_MSY: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As in a run's own status, a draw with no Fmsy is always overfished, and always has overfishing."""
    exists = ((F_MSY > 0) & (B_MSY > 0))[..., None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(exists, B / B_MSY[..., None], 0), np.where(exists, F / F_MSY[..., None], np.inf)


def _species_shares(batch: Batch) -> np.ndarray:
    """Of the catch, by year, draw and species."""
    shape = (batch.conditions.years, len(batch["draw"]))
    if "fleet" not in batch.values:
        return np.ones((*shape, 1))
    choices = batch["share_quantiles"]
    given = np.broadcast_to(choices.mean(axis=1), (*shape, len(choices)))
    if batch.conditions.noise:
        given = choices[np.arange(len(choices)), batch.random("split").integers(choices.shape[1], size=given.shape)]
    last = expit(logit(given) + batch["share_shift"]) @ batch["fleet_part"]
    return np.stack([1 - last, last][-len(batch["species"]) :], axis=-1).clip(0, 1)
