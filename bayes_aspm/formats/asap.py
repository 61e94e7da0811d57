"""An ASAP 3 input as data at age. Its ages start at 1."""

from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.asap_controls import control_notes
from bayes_aspm.formats.asap_file import AsapFile
from bayes_aspm.formats.asap_selectivity import Block, set_selectivity
from bayes_aspm.formats.at_age import AgeImport, AgeSeries, AtAge, spawning_keys
from bayes_aspm.inputs.settings import LARGEST_CV
from bayes_aspm.inputs.spans import span_text

BIOMASS, MEAN_OF_YEAR = 1, -1


def read_asap(path: Path) -> AgeImport:
    return _Reader(AsapFile(path)).read()


class _Reader:
    def __init__(self, file: AsapFile) -> None:
        self._file, self._notes = file, list[str]()
        count, ages = file["maturity"].shape
        self._years, self._ages = int(file["first year"]) + np.arange(count), 1 + np.arange(ages)
        self._weights = file["weights"][file.whole("a pointer to weights", 1, len(file["weights"])) - 1]
        fleets, indices = len(file["catch"]), len(file["indices"])
        names = [f"fleet{n + 1}" for n in range(fleets)] + [f"index{n + 1}" for n in range(indices)]
        if len(file.names) == len(names):
            names = [given or name for given, name in zip(file.names, names, strict=True)]
        elif file.names:
            self._notes.append(f"The file has {len(file.names)} names for {len(names)} series, so they are numbered.")
        self._fleet_names, self._index_names = names[:fleets], names[fleets:]

    def read(self) -> AgeImport:
        file, places = self._file, range(len(self._fleet_names))
        biology = {"weight": self._weights[-2], "maturity": file["maturity"], "mortality": file["natural mortality"]}
        if not 0 <= (time := float(file["the time of spawning"])) <= 1:
            raise InputError(f"{file.name}: the time of spawning must be a fraction of the year, not {time:g}")
        population = spawning_keys(time, time)
        if file.whole("the fecundity option", 0, 1):
            biology |= {"maturity": np.ones(file["maturity"].shape), "fecundity": file["maturity"]}
            population["spawning_unit"] = "eggs"
        landed: list[AgeSeries] = []
        for place in places:
            landed.append(self._landings(place, landed))
        discarded = [own for place in places if (own := self._discards(place))]
        indices = [own for place in range(len(self._index_names)) if (own := self._index_if_valid(place, landed))]
        return AgeImport(
            file.title,
            f"Imported from {file.name}",
            self._ages,
            {key: self._at_age(values) for key, values in biology.items()},
            population,
            landed + discarded,
            indices,
            reference_years=[int(self._years[-1])] * 2,
            notes=[*self._notes, *control_notes(file, self._fleet_names, self._index_names)],
        )

    def _landings(self, place: int, earlier: list[AgeSeries]) -> AgeSeries:
        file, own = self._file, self._span("a fleet's", place)
        series, options = self._removals(place, "catch"), file["a block's selectivity option"]
        pointers = file.whole("the selectivity block pointers", 1, len(options)) - 1
        starts = np.flatnonzero(np.diff(pointers[place], prepend=-1))
        used = pointers[place, starts]
        blocks = [
            Block(
                int(year), int(file.whole("a block's selectivity option", 1, 3, n)), file["the blocks' selectivity"][n]
            )
            for year, n in zip(self._years[starts], used, strict=True)
        ]
        free = [n for n, block in zip(used, blocks, strict=True) if not block.is_fixed]
        if twins := [other for other in range(place) if np.array_equal(pointers[other], pointers[place])]:
            series.keys["selectivity"] = {"same_as": earlier[twins[0]]}
        else:
            set_selectivity(series, blocks, self._ages, self._notes)
            if len(set(free)) < len(free):
                self._notes.append(f"{series.name} returns to an earlier selectivity block, which is estimated afresh.")
            if np.isin(free, pointers[:place]).any():
                self._notes.append(
                    f"{series.name} shares a selectivity block with another fleet, but here has its own."
                )
        if any(block.at_age()[~np.isin(self._ages, own)].any() for block in blocks):
            self._notes.append(
                f"ASAP counts only ages {own[0]}-{own[-1]} in {series.name}'s catch. Here it holds every age selected."
            )
        return series

    def _discards(self, place: int) -> AgeSeries | None:
        file, name = self._file, self._fleet_names[place]
        if file["discards"][place, :, -1].max() <= 0:
            if file["release"][place].any():
                self._notes.append(f"{name} releases some fish but has no discards, so its release table is not used.")
            return None
        series, own = self._removals(place, "discards"), self._span("a fleet's", place)
        series.keys |= {"discards": True, "selectivity": {"ages": own[[0, -1]].tolist(), "older": "flat"}}
        self._notes.append(
            f"{name}'s dead discards are a fleet with its own selectivity, in place of ASAP's release tables."
        )
        return series

    def _removals(self, place: int, part: str) -> AgeSeries:
        file, is_discards = self._file, part == "discards"
        name, own = self._fleet_names[place] + "_discards" * is_discards, self._span("a fleet's", place)
        if len(own) < 2:
            raise InputError(f"{file.name}: {name} must have at least two ages")
        totals, cvs = file[part][place, :, -1], file[f"{part} CVs"][:, place]
        if (emphasis := file[f"{part} lambdas"][place]) <= 0:
            self._notes.append(f"{name} has a lambda of 0, so ASAP does not fit its total. Here it is fitted.")
        # ASAP takes a CV of 0 as no information.
        is_vague = (totals > 0) & ~((cvs > 0) & (cvs <= LARGEST_CV))
        if vague := self._years[is_vague].tolist():
            self._notes.append(f"{name} has no usable CV in {span_text(vague)}: it is set to 1.")
        series = AgeSeries(
            name, self._years, np.where(totals < 0, np.nan, totals), {"catch": self._cv_weight(name, emphasis)},
            np.where(totals > 0, np.where(is_vague, 1, cvs), np.nan),
            weight=self._at_age(self._weights[2 * place + is_discards]),
        )  # fmt: skip
        self._add_ages(series, file[part][place, :, :-1], own, file[f"{part} sample sizes"][:, place] * (totals > 0))
        return series

    def _index_if_valid(self, place: int, fleets: list[AgeSeries]) -> AgeSeries | None:
        """An index that is switched off is often left half filled in."""
        name, count = self._index_names[place], len(self._notes)
        if self._file["whether an index is used"][place] == 1:
            return self._index(place, fleets)
        try:
            series: AgeSeries | None = self._index(place, fleets)
        except InputError as error:
            series, self._notes[count:] = None, [f"{name} is switched off, and is left out because of this: {error}."]
        if series:
            series.keys["use"], self._notes[count:] = False, [f"{name} is switched off, as in the source."]
        return series

    def _index(self, place: int, fleets: list[AgeSeries]) -> AgeSeries:
        file, name, own = self._file, self._index_names[place], self._span("an index's", place)
        rows = file["indices"][place]
        has_value = rows[:, 1] > 0
        if not np.array_equal(rows[has_value, 0], self._years[has_value]):
            raise InputError(f"{file.name}: the rows of {name} are not the years {self._years[0]}-{self._years[-1]}")
        is_seen = has_value & (rows[:, 2] > 0) & (rows[:, 2] <= LARGEST_CV)
        if vague := self._years[has_value & ~is_seen].tolist():
            self._notes.append(f"{name} has no usable CV in {span_text(vague)}, so those values are left out.")
        is_biomass = file.whole("an index's unit", 1, 2, place) == BIOMASS
        keys: dict[str, Any] = {
            "timing": self._timing(name, file["an index's month"][place]),
            "measure": "biomass" if is_biomass else "numbers",
            "ages": own[[0, -1]].tolist(),
        }
        totals, cvs = (np.where(is_seen, rows[:, column], np.nan) for column in (1, 2))
        series = AgeSeries(name, self._years, totals, keys, cvs)

        if file["an index's fleet"][place] >= 1:
            keys["fleet"] = fleets[file.whole("an index's fleet", 1, len(fleets), place) - 1]
        elif len(own) > 1:
            option = int(file.whole("an index's selectivity option", 1, 3, place))
            block = Block(int(self._years[0]), option, file["the indices' selectivity"][place])
            set_selectivity(series, [block], own, self._notes)
        weights = file["weights"][file.whole("an index's weights", 1, len(file["weights"]), place) - 1]
        if is_biomass:
            series.weight = self._at_age(weights)
        if file["whether an index has ages"][place] == 1:
            at_age = rows[:, 3:-1]
            if file.whole("an index's unit at age", 1, 2, place) == BIOMASS:
                at_age = np.divide(at_age, weights, out=np.full(at_age.shape, -1.0), where=weights > 0)
                self._notes.append(f"{name}'s proportions at age are in biomass, and are fitted as numbers.")
            self._add_ages(series, at_age, own, rows[:, -1] * has_value)
        if (emphasis := file["index lambdas"][place]) <= 0:
            keys["fit_total"] = False
            self._notes.append(f"{name} has a lambda of 0, so its total is not fitted. Any ages that it has still are.")
        keys |= self._cv_weight(name, emphasis)
        return series

    def _timing(self, name: str, month: float) -> float:
        if month == MEAN_OF_YEAR:
            self._notes.append(f"{name} follows the year's mean numbers in ASAP. Here it samples at mid-year.")
            return 0.5
        if not 0 <= month <= 13:
            raise InputError(f"{self._file.name}: the month of {name} must be from 0 to 13, or -1, not {month:g}")
        if month < 1:
            self._notes.append(
                f"{name} has month {month:g}, which ASAP takes as before the year starts. Its timing is 0, 1 January."
            )
        return round(max(float(month) - 1, 0) / 12, 6)

    def _cv_weight(self, name: str, emphasis: float) -> dict[str, float]:
        """A lambda multiplies the log-likelihood, as dividing the variance by it does."""
        if emphasis <= 0 or emphasis == 1:
            return {}
        self._notes.append(f"{name} has a lambda of {emphasis:g}, so its CVs are divided by the square root of that.")
        return {"cv_weight": float(f"{np.sqrt(emphasis):.6g}")}

    def _span(self, whose: str, place: int) -> np.ndarray:
        first, last = (self._file.whole(f"{whose} {end} age", 1, len(self._ages), place) for end in ("first", "last"))
        if first > last:
            raise InputError(f"{self._file.name}: {whose} first age, {first}, is above its last, {last}")
        return np.arange(int(first), int(last) + 1)

    def _add_ages(self, series: AgeSeries, values: np.ndarray, own: np.ndarray, sizes: np.ndarray) -> None:
        if (is_sampled := sizes > 0).any():
            kept = values[is_sampled][:, own - 1]
            series.numbers = AtAge(self._years[is_sampled], own, np.where(kept < 0, np.nan, kept))
            series.sample_size = sizes[is_sampled]

    def _at_age(self, values: np.ndarray) -> AtAge:
        return AtAge(self._years, self._ages, values)
