"""The data that a future gives, and the part of them that a procedure has been shown."""

import numpy as np

from bayes_aspm.management.batch import Batch
from bayes_aspm.management.conditions import Trial
from bayes_aspm.management.procedure import Observations

RECENT_CATCH_YEARS = 3


def recent_catch(batch: Batch) -> float:
    return float(batch["reported_catch"][-RECENT_CATCH_YEARS:].mean())


class Survey:
    """The real series, continued by `record`."""

    def __init__(self, batch: Batch, trial: Trial) -> None:
        self._batch, self._past, count = batch, len(batch["catch_year"]), len(batch["draw"])
        steps, observed = np.arange(batch.conditions.years), batch["observed_index"]
        self._years = batch["catch_year"][0] + np.arange(self._past + len(steps))
        # Years lead, so that what is shown is one block of memory.
        self._indices = np.full((len(observed), len(self._years), count), np.nan)
        self._indices[:, : self._past + 1] = observed[..., None]
        self._catch, self._tacs = np.full((2, len(self._years), count), recent_catch(batch))
        self._catch[: self._past] = batch["reported_catch"][:, None]

        # A production model's index may already have a value for the first future year.
        since_last = steps[:, None] + np.isfinite(observed)[:, ::-1].argmax(axis=1)
        interval = batch["index_interval"]
        self._is_sampled = (since_last > 0) & (interval > 0) & (since_last % interval.clip(min=1) == 0)
        drift = (1 + trial.q_drift) ** (1 + steps)
        self._per_abundance = batch["q"] * drift[:, None, None] * np.exp(_index_errors(batch, since_last[0]))
        self._catch_factor = np.exp(batch["catch_sd"] * batch.normal("catch"))

    def record(self, step: int, tac: np.ndarray, landed: np.ndarray, abundance: np.ndarray) -> None:
        year, sampled = self._past + step, self._is_sampled[step]
        self._tacs[year], self._catch[year] = tac, landed * self._catch_factor[step]
        self._indices[sampled, year] = (abundance * self._per_abundance[step]).clip(min=1e-300).T[sampled]

    def seen_for(self, step: int) -> Observations:
        """Copies, so that no view leads back to later years, and no procedure can change them."""
        batch, year = self._batch, self._past + step
        seen, names = max(year + 1 - batch.conditions.lag, 0), batch["index"].tolist()
        return Observations(
            year=int(self._years[year]),
            last_fitted_year=int(batch.attrs["last_year"]),
            years=self._years[:seen].copy(),
            catch=self._catch[:seen].copy().T,
            indices={name: own[:seen].copy().T for name, own in zip(names, self._indices, strict=True)},
            continuing=[name for name, interval in zip(names, batch["index_interval"], strict=True) if interval],
            previous_tac=self._tacs[year - 1].copy(),
            pending_tacs=self._tacs[seen:year].copy().T,
            recent_catch=recent_catch(batch),
        )


def _index_errors(batch: Batch, first_gaps: np.ndarray) -> np.ndarray:
    """By year, draw and index. Each goes on from its last residual."""
    rho, errors = batch["index_rho"][:, None], batch.normal("index", len(first_gaps))
    last, gaps = batch["last_residual"] * batch.conditions.noise, first_gaps
    for step, z in enumerate(errors):
        kept = rho**gaps
        errors[step] = last = kept * last + batch["index_sd"] * np.sqrt((1 - kept**2) / (1 - rho**2)) * z
        gaps = np.ones_like(gaps)
    return errors
