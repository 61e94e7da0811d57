"""From runs to an operating model, and from its futures to a study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_aspm.analysis.findings import Findings
from bayes_aspm.errors import InputError
from bayes_aspm.inputs.options import MOST_FUTURES, chosen_seed, short_list, whole_number
from bayes_aspm.management.conditioning import condition
from bayes_aspm.management.conditions import Conditions
from bayes_aspm.management.future import Paths, status
from bayes_aspm.management.operating_model import (
    OperatingModel,
    are_alike,
    first_member,
    remarks,
    share_draws,
    species_of,
)
from bayes_aspm.management.performance import fan_table
from bayes_aspm.workflow.folders import check_writable
from bayes_aspm.workflow.member_files import is_export, read_members
from bayes_aspm.workflow.runs import Run, RunOrFolder, checked_weights, named_runs, warned

Runs = RunOrFolder | Sequence[RunOrFolder] | Mapping[str, RunOrFolder]
DEFAULT_DRAWS = 1000
# Of draws by years by species by procedures or levels. Each takes about 50 bytes.
MOST_CELLS = 10**8
HISTORY, HISTORY_YEARS = "history", 20


def operating_model(runs: Runs, weights: Sequence[float] | None = None, *, draws: int | None = None) -> OperatingModel:
    """`draws` joint posterior draws, 1000 by default, shared among one or more runs by their `weights`.

    Given a folder that `export` wrote, it reads that.
    """
    return Source.open(runs, weights, draws, to_write=False).model


def conditioned(
    runs: Runs, weights: Sequence[float] | None, draws: int | None
) -> tuple[OperatingModel, dict[str, Run]]:
    listed = _listed(runs)
    draws = DEFAULT_DRAWS if draws is None else whole_number("draws", draws, 1, None)
    if draws > MOST_FUTURES:
        raise InputError(f"an operating model holds at most {MOST_FUTURES:,} draws, not {draws:,}")
    counts, opened = share_draws(checked_weights(weights, len(listed)), draws), dict(named_runs(listed))
    members = {name: condition(run.result, own) for (name, run), own in zip(opened.items(), counts, strict=True) if own}
    return OperatingModel(members), opened


@dataclass(frozen=True)
class Source:
    """A study is written to `out` if there is one, or else added to `run` if it was made from that alone."""

    model: OperatingModel
    run: Run | None = None
    out: Path | None = None

    @classmethod
    def open(
        cls,
        runs: Runs | OperatingModel,
        weights: Sequence[float] | None,
        draws: int | None,
        out: str | os.PathLike[str] | None = None,
        to_write: bool = True,
    ) -> "Source":
        folder, listed = None if out is None else Path(out), _listed(runs)
        if folder is not None:
            check_writable(folder)
        alone = listed[0] if isinstance(listed, list | tuple) and len(listed) == 1 else None
        if isinstance(alone, OperatingModel) or (isinstance(alone, str | os.PathLike) and is_export(Path(alone))):
            if weights is not None or draws is not None:
                raise InputError("an operating model already has its weights and draws: give those with runs")
            return cls(alone if isinstance(alone, OperatingModel) else read_members(Path(alone)), None, folder)
        model, opened = conditioned(listed, weights, draws)
        run = next(iter(opened.values())) if len(opened) == 1 and folder is None else None
        if to_write and run is not None and run.folder is not None:
            check_writable(run.folder)
        return cls(model, run, folder)

    @property
    def species(self) -> list[str]:
        return species_of(first_member(self.model))

    @property
    def first_year(self) -> int:
        return int(first_member(self.model).attrs["last_year"]) + 1

    def seed(self, given: int | None) -> int:
        return chosen_seed(int(first_member(self.model).attrs["seed"]) if given is None else given)

    def check_size(self, years: int, cases: int) -> None:
        draws = sum(member.sizes["draw"] for member in self.model.members.values())
        if draws * years * len(self.species) * cases > MOST_CELLS:
            raise InputError(
                f"{draws:,} draws by {years} years by {cases} cases would not fit in memory: ask for fewer"
            )

    def fans(self, paths: Paths) -> pd.DataFrame:
        return fan_table({name: getattr(paths, name) for name in self._quantities()}, self.species, self.first_year)

    def history(self) -> pd.DataFrame:
        """The last years that every member has."""
        members = self.model.members.values()
        count = min(HISTORY_YEARS, *(member.sizes["catch_year"] for member in members))

        def joined(name: str, last: slice | None = None) -> np.ndarray:
            return np.concatenate([member[name].to_numpy()[..., last or slice(None)] for member in members])

        past = {"B": joined("B", slice(-count - 1, -1))} | {n: joined(n, slice(-count, None)) for n in ("F", "catch")}
        past["B_over_BMSY"], past["F_over_FMSY"] = status(past["B"], past["F"], joined("B_MSY"), joined("F_MSY"))
        return fan_table({name: past[name] for name in self._quantities()}, self.species, self.first_year - count)

    def settings(self, conditions: Conditions, **more: Any) -> pd.DataFrame:
        interim = ", ".join("the recent mean" if catch is None else f"{catch:g}" for catch in conditions.interim)
        rows: dict[str, Any] = {f"draws of {name}": member.sizes["draw"] for name, member in self.model.members.items()}
        rows |= {"first_year": self.first_year, "years": conditions.years, "interim": interim or "none"}
        rows |= {name: getattr(conditions, name) for name in ("implementation_sd", "largest_harvest", "noise", "seed")}
        return pd.DataFrame([(name, str(value)) for name, value in (rows | more).items()], columns=["setting", "value"])

    def finish[Study: Findings](self, study: type[Study], caveats: list[str], *tables: pd.DataFrame) -> Study:
        attrs = first_member(self.model).attrs
        findings = study(
            any(member.attrs["data"] == "simulated" for member in self.model.members.values()),
            remarks(self.model, "failures"),
            remarks(self.model, "caveats") + caveats,
            {"catch": attrs["mass_unit"], "B": attrs["biomass_unit"], "F": "per year"},
            *tables,
        )
        if self.run is not None:
            return self.run.finish(findings)
        if self.out is not None:
            from bayes_aspm.workflow.saving import save_alone  # Matplotlib is slow to import

            save_alone(findings, self.out)
        return warned(findings, stacklevel=4)

    def _quantities(self) -> list[str]:
        """B and F are pooled only if they mean the same in every member."""
        is_alike = {"B": are_alike(self.model, "biomass_kind", "biomass_unit"), "F": are_alike(self.model, "F_kind")}
        return ["B_over_BMSY", "F_over_FMSY", "catch", *(name for name, alike in is_alike.items() if alike)]


def listed_numbers(name: str, given: Any) -> list[Any]:
    """One number stands for a list of it."""
    try:
        numbers = np.atleast_1d(np.array(given, dtype=float))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} takes numbers, not {given!r}") from None
    return short_list(name, numbers.tolist())


def _listed(runs: Any) -> Any:
    if isinstance(runs, xr.DataTree) or not isinstance(runs, list | tuple | Mapping):
        return [runs]
    if not runs:
        raise InputError("give at least one run")
    return runs
