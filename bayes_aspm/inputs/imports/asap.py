"""An ASAP 3 input as data at age. Its ages start at 1."""

from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.imports.asap_file import AsapFile
from bayes_aspm.inputs.imports.at_age import AgeImport, AgeSeries, AtAge, spawning_keys
from bayes_aspm.inputs.settings import LARGEST_CV
from bayes_aspm.inputs.spans import span_text

FORMS = {2: "logistic", 3: "double-logistic"}
BIOMASS, MEAN_OF_YEAR = 1, -1
NOT_MODELLED = (
    "Not used: ASAP's first guesses, phases, lambdas, penalties, recruitment CVs, fixed selectivities and steepness, "
    "drift in q, January weights, projections and MCMC settings. Priors take the place of the penalties."
)


def read_asap(path: Path) -> AgeImport:
    return _Reader(AsapFile(path)).imported


class _Reader:
    def __init__(self, file: AsapFile) -> None:
        self._file, self._notes = file, [NOT_MODELLED]
        count, ages = file["maturity"].shape
        self._years, self._ages = int(file["first year"]) + np.arange(count), 1 + np.arange(ages)
        fleets, indices = len(file["catch"]), len(file["indices"])
        self._weights = file["weights"][file.whole("a pointer to weights", 1, len(file["weights"])) - 1]
        self._names = [f"fleet{n + 1}" for n in range(fleets)] + [f"index{n + 1}" for n in range(indices)]
        if len(file.names) == fleets + indices:
            self._names = file.names

        biology = {"weight": self._weights[-2], "maturity": file["maturity"], "mortality": file["natural mortality"]}
        time = float(file["the time of spawning"])
        population = spawning_keys(time, time, 1, self._notes)
        if file.whole("the fecundity option", 0, 1):
            biology |= {"maturity": np.ones((count, ages)), "fecundity": file["maturity"]}
            population["spawning_unit"] = "eggs"
        self.imported = AgeImport(
            file.title,
            f"Imported from {file.name}",
            self._ages,
            {key: AtAge(self._years, self._ages, values) for key, values in biology.items()},
            population,
            reference_years=[int(self._years[-1])] * 2,
            notes=self._notes,
        )
        landed = [self._fleet(place, "catch") for place in range(fleets)]
        discarded = [
            self._fleet(place, "discards") for place in range(fleets) if file["discards"][place, :, -1].max() > 0
        ]
        self.imported.fleets = landed + discarded
        self.imported.indices = [self._index(place, self._names[fleets + place], landed) for place in range(indices)]
        low, high = file["the ages of mean F"]
        self._notes.append(f"F is that of the most selected age, where ASAP reports the mean of ages {low:g}-{high:g}.")
        if discarded:
            self._notes.append(
                "Dead discards are fleets with their own selectivity, in place of ASAP's release tables."
            )

    def _fleet(self, place: int, part: str) -> AgeSeries:
        file, is_discards = self._file, part == "discards"
        name, own = self._names[place] + "_discards" * is_discards, self._span("a fleet's", place)
        if len(own) < 2:
            raise InputError(f"{file.name}: {name} must have at least two ages")
        if len(own) < len(self._ages):
            self._notes.append(f"{name}'s selectivity runs on beyond ages {own[0]}-{own[-1]}, where ASAP's is zero.")
        blocks = file.whole("a selectivity block", 1, len(file["a block's selectivity option"]))[place] - 1
        used = np.unique(blocks)
        options = np.ones(1, int) if is_discards else file.whole("a block's selectivity option", 1, 3)[used]
        keys: dict[str, Any] = {"selectivity": self._curve(options, file["the blocks' selectivity"][used], own)}
        if changes := self._years[1:][np.diff(blocks) != 0].tolist():
            keys["selectivity"]["blocks"] = changes
        if len(changes) >= len(used):
            self._notes.append(f"{name} returns to an earlier selectivity block, which is estimated afresh.")
        totals, cvs = file[part][place, :, -1], file[f"{part} CVs"][:, place]
        numbers, size = self._sampled(
            name, file[part][place, :, :-1], own, file[f"{part} sample sizes"][:, place] * (totals > 0)
        )
        return AgeSeries(
            name, self._years, np.where(totals < 0, np.nan, totals), keys | ({"discards": True} if is_discards else {}),
            self._catch_cvs(name, cvs, totals > 0), numbers, size,
            AtAge(self._years, self._ages, self._weights[2 * place + is_discards]),
        )  # fmt: skip

    def _catch_cvs(self, name: str, cvs: np.ndarray, is_caught: np.ndarray) -> np.ndarray:
        """ASAP takes a CV of 0 as no information."""
        is_vague = is_caught & ~((cvs > 0) & (cvs <= LARGEST_CV))
        if is_vague.any():
            self._notes.append(
                f"{name} has no usable CV in {span_text(self._years[is_vague].tolist())}: it is set to 1."
            )
        return np.where(is_caught, np.where(is_vague, 1, cvs), np.nan)

    def _index(self, place: int, name: str, fleets: list[AgeSeries]) -> AgeSeries:
        file, own = self._file, self._span("an index's", place)
        rows, month = file["indices"][place], file["an index's month"][place]
        if not np.array_equal(rows[:, 0], self._years):
            raise InputError(f"{file.name}: the rows of {name} are not the years {self._years[0]}-{self._years[-1]}")
        if month != MEAN_OF_YEAR and not 1 <= month <= 13:
            raise InputError(f"{file.name}: the month of {name} must be from 1 to 13, or -1, not {month:g}")
        weights = file["weights"][file.whole("an index's weights", 1, len(file["weights"]))[place] - 1]
        is_biomass = file.whole("an index's unit", 1, 2)[place] == BIOMASS
        keys: dict[str, Any] = {
            "timing": 0.5 if month == MEAN_OF_YEAR else round(float(month - 1) / 12, 6),
            "measure": "biomass" if is_biomass else "numbers",
            "ages": own[[0, -1]].tolist(),
        }
        if (fleet := file.whole("an index's fleet", -1, len(fleets))[place]) > 0:
            keys["fleet"] = fleets[fleet - 1]
        elif len(own) > 1:
            option = file.whole("an index's selectivity option", 1, 3)[[place]]
            keys["selectivity"] = self._curve(option, file["the indices' selectivity"][[place]], own)
        if is_biomass and not np.array_equal(weights, self._weights[2 * (fleet - 1) if fleet > 0 else -2]):
            self._notes.append(f"{name} takes the {'catch' if fleet > 0 else 'spawning'} weights in place of its own.")
        if file["whether an index is used"][place] != 1:
            keys["use"] = False
            self._notes.append(f"{name} is switched off, as in the source.")

        is_seen = (rows[:, 1] > 0) & (rows[:, 2] > 0) & (rows[:, 2] <= LARGEST_CV)
        if vague := self._years[(rows[:, 1] > 0) & ~is_seen].tolist():
            self._notes.append(f"{name} has no usable CV in {span_text(vague)}, so those values are left out.")
        at_age = rows[:, 3:-1]
        if file.whole("an index's unit at age", 1, 2)[place] == BIOMASS:
            at_age = np.divide(at_age, weights, out=np.full(at_age.shape, -1.0), where=weights > 0)
        sizes = rows[:, -1] * (rows[:, 1] > 0) * (file["whether an index has ages"][place] == 1)
        totals, cvs = (np.where(is_seen, rows[:, column], np.nan) for column in (1, 2))
        return AgeSeries(name, self._years, totals, keys, cvs, *self._sampled(name, at_age, own, sizes))

    def _span(self, whose: str, place: int) -> np.ndarray:
        first, last = (self._file.whole(f"{whose} {end} age", 1, len(self._ages))[place] for end in ("first", "last"))
        if first > last:
            raise InputError(f"{self._file.name}: {whose} first age, {first}, is above its last, {last}")
        return np.arange(first, last + 1)

    def _sampled(self, name: str, values: np.ndarray, own: np.ndarray, sizes: np.ndarray) -> tuple[AtAge | None, int]:
        if not (is_sampled := sizes > 0).any():
            return None, 0
        size = max(round(float(sizes[is_sampled].mean())), 1)
        if np.ptp(sizes[is_sampled]):
            self._notes.append(f"{name}'s sample sizes vary by year. The model takes their mean, {size}.")
        kept = values[is_sampled][:, own - 1]
        return AtAge(self._years[is_sampled], own, np.where(kept < 0, np.nan, kept)), size

    @staticmethod
    def _curve(options: np.ndarray, parameters: np.ndarray, own: np.ndarray) -> dict[str, Any]:
        """A curve by age is flat from where ASAP holds every older age at one value, and otherwise free."""
        if len(set(options)) == 1 and options[0] in FORMS:
            return {"form": FORMS[options[0]]}
        guesses, is_fixed = parameters[:, own - 1, 0], parameters[:, own - 1, 1] < 0
        is_flat = (is_fixed & (guesses == guesses[:, -1:])).all(axis=0) & (options == 1).all()
        last = own[min(max(int(np.flatnonzero(~is_flat).max(initial=-1)) + 1, 1), len(own) - 1)]
        return {"ages": [int(own[0]), int(last)], "older": "flat"}
