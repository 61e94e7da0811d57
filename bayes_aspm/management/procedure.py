"""What a management procedure is given, and what it must return."""

from dataclasses import MISSING, dataclass, fields
from typing import Self

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.management.conditions import number_within


@dataclass(frozen=True)
class Observations:
    """All that is known when the TAC of `year` is set. Arrays lead with an axis of simulated futures.

    `catch` and each of `indices` are by future and `years`. An index is NaN in a year without a value, and only those
    that are `continuing` get new ones. `pending_tacs` are those of the years between the data and `year`.
    `recent_catch` is the mean of the last three real years, and stands for any TAC before the first.
    """

    year: int
    last_fitted_year: int
    years: np.ndarray
    catch: np.ndarray
    indices: dict[str, np.ndarray]
    continuing: list[str]
    previous_tac: np.ndarray
    pending_tacs: np.ndarray
    recent_catch: float


@dataclass(kw_only=True)
class Procedure:
    """Subclass it and write `tac`. Each batch of futures gets a fresh copy, which may keep notes on `self`.

    The TAC may then rise by no more than the share `most_rise` a year, and fall by no more than `most_fall`.
    """

    name: str = ""
    most_rise: float | None = None
    most_fall: float | None = None

    def __new__(cls, *_: object, **given: object) -> Self:
        procedure = super().__new__(cls)
        vars(procedure)["_given"] = set(given)
        return procedure

    def __post_init__(self) -> None:
        # A plain subclass may say `most_rise = 0.1`, which the inherited __init__ has just hidden behind its default.
        for own in fields(self):
            if own.name not in vars(self)["_given"] and getattr(type(self), own.name, own.default) is not own.default:
                setattr(self, own.name, getattr(type(self), own.name))
        for key, most in (("most_rise", np.inf), ("most_fall", 1)):
            if getattr(self, key) is not None:
                number_within(key, getattr(self, key), 0, most)

    def tac(self, data: Observations) -> np.ndarray | float:
        """One TAC for each future, or one for all, in the stock's unit of mass."""
        raise NotImplementedError("a procedure must define tac(self, data)")


def advise(procedure: Procedure, data: Observations, label: str) -> np.ndarray:
    """Its TAC, checked and within its limits. A closed fishery may reopen at any level."""
    previous = data.previous_tac.copy()
    try:
        tac = np.array(procedure.tac(data), dtype=float)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{label} failed in {data.year}: {cause}") from error
    if tac.shape not in ((), previous.shape):
        raise InputError(f"{label} must return one TAC, or one for each future: {previous.shape}, not {tac.shape}")
    if not (is_valid := np.isfinite(tac) & (tac >= 0)).all():
        raise InputError(f"{label} set a TAC of {tac[~is_valid].flat[0]:g} for {data.year}: it must be 0 or more")
    tac = np.broadcast_to(tac, previous.shape)
    if procedure.most_rise is not None:
        tac = np.where(previous > 0, np.minimum(tac, previous * (1 + procedure.most_rise)), tac)
    return tac if procedure.most_fall is None else np.maximum(tac, previous * (1 - procedure.most_fall))


def label_of(procedure: Procedure) -> str:
    """Its name, or else its class and whatever differs from the defaults."""
    changed = [
        f"{own.name}={value:g}" if isinstance(value, float) else f"{own.name}={value!r}"
        for own in sorted(fields(procedure), key=lambda own: own.name.startswith("most_"))
        if own.init and (own.default is MISSING or not np.array_equal(getattr(procedure, own.name), own.default))
        for value in [getattr(procedure, own.name)]
    ]
    return str(procedure.name or type(procedure).__name__ + f"({', '.join(changed)})" * bool(changed))
