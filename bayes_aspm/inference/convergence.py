"""Whether chains can be trusted, and what to try when they cannot."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

LARGEST_R_HAT = 1.01
LEAST_ESS = 400
LARGEST_DIVERGENT_SHARE = 0.001


def flatten(datasets: Iterable[xr.Dataset]) -> tuple[pd.MultiIndex, np.ndarray]:
    """Every element of every variable: its (quantity, component) label, and its values by chain and draw."""
    labels, values, seen = [], [], set()
    for dataset in datasets:
        for name, variable in dataset.data_vars.items():
            if name in seen:
                continue
            seen.add(name)
            variable = variable.transpose(..., "chain", "draw")
            coordinates = [variable[dim].to_numpy() for dim in variable.dims[:-2]]
            for place in np.ndindex(variable.shape[:-2]):
                labels.append((name, " ".join(str(axis[n]) for axis, n in zip(coordinates, place, strict=True))))
            values.append(variable.to_numpy().reshape(-1, *variable.shape[-2:]))
    return pd.MultiIndex.from_tuples(labels, names=["quantity", "component"]), np.concatenate(values).astype(float)


def label_of(quantity: str, component: str) -> str:
    return f"{quantity}[{component}]" if component else quantity


def mixing_table(datasets: Iterable[xr.Dataset]) -> pd.DataFrame:
    """Rank-normalised R-hat and bulk ESS (Vehtari et al. 2021) of every element that varies."""
    labels, values = flatten(datasets)
    varies = ~(values == values[:, :1, :1]).all(axis=(1, 2))
    with np.errstate(all="ignore"):
        r_hat = array_stats.rhat(values[varies]) if values.shape[1] > 1 else np.nan
        return pd.DataFrame({"r_hat": r_hat, "ess_bulk": array_stats.ess(values[varies])}, index=labels[varies])


@dataclass(frozen=True)
class Verdict:
    """A statistic that could not be computed is NaN, and fails."""

    max_r_hat: float
    max_r_hat_of: str
    min_ess_bulk: float
    min_ess_bulk_of: str
    divergences: int
    draws: int

    @classmethod
    def of(cls, mixing: pd.DataFrame, diverging: np.ndarray) -> "Verdict":
        if mixing.empty:
            return cls(np.nan, "every parameter", np.nan, "every parameter", int(diverging.sum()), diverging.size)
        r_hat, ess = mixing["r_hat"].to_numpy(), mixing["ess_bulk"].to_numpy()
        # argmax and argmin stop at the first NaN, which is the wanted behaviour.
        worst, fewest = r_hat.argmax(), ess.argmin()
        return cls(
            float(r_hat[worst]),
            label_of(*mixing.index[worst]),
            float(ess[fewest]),
            label_of(*mixing.index[fewest]),
            int(diverging.sum()),
            diverging.size,
        )

    @property
    def is_mixed(self) -> bool:
        return self.max_r_hat <= LARGEST_R_HAT and self.min_ess_bulk >= LEAST_ESS

    @property
    def diverged(self) -> bool:
        return self.divergences > LARGEST_DIVERGENT_SHARE * self.draws

    def failures(self) -> list[str]:
        failures = []
        if np.isnan(self.max_r_hat):
            failures.append(
                f"R-hat could not be computed for {self.max_r_hat_of}. It needs at least two chains that move."
            )
        elif self.max_r_hat > LARGEST_R_HAT:
            failures.append(
                f"R-hat is {self.max_r_hat:.3f} for {self.max_r_hat_of}, above {LARGEST_R_HAT}: the chains disagree. "
                "Try more draws; if it stays high, give that parameter a tighter prior or fix it."
            )
        if not self.min_ess_bulk >= LEAST_ESS:
            failures.append(
                f"Bulk ESS is {self.min_ess_bulk:.0f} for {self.min_ess_bulk_of}, below {LEAST_ESS}. Try more draws."
            )
        if self.diverged:
            failures.append(
                f"{self.divergences} of {self.draws} draws diverged, above {LARGEST_DIVERGENT_SHARE:.1%}: part of "
                "the posterior may be missed. Try fixing an estimated sd, or a tighter prior on K or q."
            )
        return failures
