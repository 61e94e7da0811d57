"""A one-sex SS3 model with age data, for an age-structured stock."""

from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeImport, AgeSeries, AtAge, spawning_keys
from bayes_aspm.formats.imported import by_time_of_year
from bayes_aspm.formats.ss3.ages import add_ages
from bayes_aspm.formats.ss3.control_file import INDEX_LAMBDA, ControlFile
from bayes_aspm.formats.ss3.data_file import MONTHS, Fleet
from bayes_aspm.formats.ss3.growth import Growth, mortality_at_age
from bayes_aspm.formats.ss3.model import BIOMASS, NUMBERS, OTHER_INDICES, RECRUITS, SPAWNING_BIOMASS, Model, read_model
from bayes_aspm.formats.ss3.priors import RICKER, catchability_prior, population_priors
from bayes_aspm.formats.ss3.selectivity import FLAT, add_estimated_curve, curves_of, values_of
from bayes_aspm.formats.ss3.weights_file import SPAWNING_OUTPUT, START_OF_SEASON
from bayes_aspm.inputs.settings import LARGEST_CV

MEASURES = {NUMBERS: "numbers", BIOMASS: "biomass", SPAWNING_BIOMASS: "mature-biomass", RECRUITS: "numbers"}
MID_YEAR = 0.5


def read_ss3_at_age(folder: Path) -> AgeImport:
    model = read_model(folder)
    data, control = model.data, model.control
    unlike = {
        "two sexes": data.sexes > 1,
        f"{data.areas} areas": data.areas > 1,
        "years that are not 12 months long": abs(data.months.sum() - MONTHS) > 0.5,
        "several growth patterns": control and control.growth_patterns > 1,
        "no age compositions": not (data.problem or data.ages),
    }
    if found := [name for name, is_so in unlike.items() if is_so]:
        raise InputError(
            f"{data.name}: the model has {' and '.join(found)}, and --model age-structured takes one sex in one area, "
            "with age data. Leave --model out to import its catch and indices as a production stock"
        )
    if problem := data.problem or model.control_problem:
        raise problem
    assert control
    with np.errstate(all="ignore"):
        return _Reader(model, control).imported


class _Reader:
    def __init__(self, model: Model, control: ControlFile) -> None:
        self._model, self._data, self._control = model, model.data, control
        self._years, self._ages, self._notes = model.data.years, np.arange(model.data.plus_age + 1), list[str]()
        self._growth = None if model.weights else Growth(model.data, control)
        self._spawning = float(np.clip((model.data.spawning_month - 1) / MONTHS, 0, 1))
        self._curves = {fleet: curves_of(model.data, control, fleet) for fleet in model.data.fleets}

        biology, population = self._biology()
        output = biology.get("fecundity", biology["weight"]).values[0] * biology["maturity"].values[0]
        self.imported = AgeImport(model.data.title, model.source, self._ages, biology, population, notes=self._notes)
        self.imported.priors = population_priors(model, control, output, self._notes)
        self._fleets: dict[Fleet, AgeSeries] = {}
        for fleet in model.fisheries:
            self._fleets[fleet] = self._fleet(fleet)
        if not self._fleets:
            raise InputError(f"{model.data.name} has no catch in any year")
        self.imported.fleets = list(self._fleets.values())
        self.imported.indices = [series for fleet in model.data.fleets for series in self._indices(fleet)]
        self._notes += model.shared_notes() + self._left_behind()

    def _table(self, values: np.ndarray) -> AtAge:
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f"{self._control.name}: its biology or selectivity gives a value at age that is no number")
        return AtAge(self._years, self._ages, np.broadcast_to(values, (len(self._years), len(self._ages))))

    def _biology(self) -> tuple[dict[str, AtAge], dict[str, Any]]:
        control, population = self._control, spawning_keys(self._spawning, self._spawning)
        if file := self._model.weights:
            season = self._model.season_at(self._spawning)
            weight, output = (self._table(file.of(own, season)) for own in (START_OF_SEASON, SPAWNING_OUTPUT))
        else:
            assert self._growth
            weight, output = (
                self._table(of(self._spawning)) for of in (self._growth.weight, self._growth.spawning_output)
            )
        output = self._table(output.values * (control.female_share if self._data.sexes < 0 else 1))
        # No file states the unit. Weights for spawning may differ from the population's, but not many times over.
        is_in_mass = 1 / 3 < output.values[:, -1].mean() / weight.values[:, -1].mean() < 2
        is_in_mass &= bool(file) or control.fecundity_option in (1, 3)
        if is_in_mass and (output.values <= weight.values * (1 + 1e-9)).all():
            mature = np.divide(output.values, weight.values, out=np.zeros(weight.values.shape), where=weight.values > 0)
            biology = {"weight": weight, "maturity": self._table(mature.clip(max=1))}
        else:
            biology = {"weight": weight, "maturity": self._table(np.ones(1)), "fecundity": output}
            population["spawning_unit"] = "t" if is_in_mass else "SS3's spawning units"
        if control.M_type:
            biology["mortality"] = self._table(mortality_at_age(self._data, control))
        if control.recruitment_curve == RICKER:
            population["recruitment"] = "ricker"
        if control.first_deviation is not None and self._years[0] < control.first_deviation <= self._years[-1]:
            population["recruitment_years"] = [control.first_deviation, int(self._years[-1]) + 1]
        return biology, population

    def _weight_of(self, fleet: Fleet, time: float) -> AtAge:
        if self._model.weights:
            return self._table(self._model.weights.of(fleet.number))
        assert self._growth
        selected = values_of(self._curves[fleet][0], self._growth.lengths, is_by_age=False)
        return self._table(self._growth.weight(time, 1.0 if selected is None else selected))

    def _fleet(self, fleet: Fleet) -> AgeSeries:
        keys: dict[str, Any] = {"catch": {"measure": "numbers"}} if fleet.is_in_numbers else {}
        caught = self._model.catch_of(fleet).sum(axis=1)
        series = AgeSeries(fleet.name, self._years, caught, keys, weight=self._weight_of(fleet, MID_YEAR))
        add_ages(series, self._model, fleet, self._notes)
        if twin := self._twin_of(fleet):
            keys["selectivity"] = {"same_as": twin}
        else:
            self._add_selectivity(series, fleet, MID_YEAR)
        return series

    def _twin_of(self, fleet: Fleet) -> AgeSeries | None:
        """The first fishing fleet so far that has the same selectivity."""
        return next((own for other, own in self._fleets.items() if self._curves[other] == self._curves[fleet]), None)

    def _indices(self, fleet: Fleet) -> list[AgeSeries]:
        observations = self._model.observations(fleet, self._notes)
        if observations and fleet.index_units not in MEASURES:
            kind = OTHER_INDICES.get(fleet.index_units, "recruitment deviations")
            self._notes.append(f"Left behind: {fleet.name}, which is an index of {kind}.")
            observations = []
        if not observations and fleet in self._fleets:
            return []
        found: list[AgeSeries] = []
        for own in by_time_of_year(self._data.name, fleet.name, observations, self._notes):
            years, timings = np.array(sorted(own.values), int), list(own.timings.values()) or [MID_YEAR]
            timing = round(float(np.mean(timings)), 6)
            if np.ptp(timings) > 1 / MONTHS:
                self._notes.append(f"{own.name}'s month varies by year. It is fitted at their mean.")
            values, sds = (np.array([table[year] for year in years]) for table in (own.values, own.errors))
            keys: dict[str, Any] = {
                "timing": timing,
                "measure": MEASURES.get(fleet.index_units, "numbers"),
                "cv_scale": "log",
            }
            series = AgeSeries(
                own.name + "_cpue" * (fleet in self._fleets), years, values, keys, sds.clip(0, LARGEST_CV)
            )
            if not found and fleet not in self._fleets:
                add_ages(series, self._model, fleet, self._notes)
            if not (len(years) > 1 and self._model.has_weight(INDEX_LAMBDA, fleet)):
                if len(years):
                    self._notes.append(f"{own.name} has one value, or no weight in SS3, so its total is not fitted.")
                if series.numbers is None:
                    continue
                keys["fit_total"] = False
            self._add_what_it_sees(series, fleet, timing)
            found.append(series)
        self._notes += self._model.index_notes(fleet) * bool(found and observations)
        return found

    def _add_what_it_sees(self, series: AgeSeries, fleet: Fleet, timing: float) -> None:
        if fleet.index_units == RECRUITS:
            series.keys["ages"] = [0, 0]
        elif fleet.index_units == SPAWNING_BIOMASS:
            series.keys["timing"] = round(self._spawning, 6)
            series.weight = self.imported.biology.get("fecundity")
        else:
            series.weight = self._weight_of(fleet, timing) if fleet.index_units == BIOMASS else None
            twin = self._twin_of(fleet)
            if twin and (fleet in self._fleets or any(curve.parameters for curve in self._curves[fleet])):
                series.keys["fleet"] = twin
            else:
                self._add_selectivity(series, fleet, timing)
        if series.keys.get("fit_total", True):
            series.priors += catchability_prior(self._control, fleet)

    def _add_selectivity(self, series: AgeSeries, fleet: Fleet, time: float) -> None:
        """Estimated where SS3 estimates it and there are ages to do so by, and otherwise fixed at SS3's values."""
        by_size, by_age = curves = self._curves[fleet]
        if series.numbers is not None and any(curve.is_estimated for curve in curves):
            add_estimated_curve(series, by_size, by_age, self._data, self._control, self._notes)
            return
        at_age = values_of(by_age, self._ages, is_by_age=True)
        growth = None if by_size.code == FLAT else self._growth or Growth(self._data, self._control)
        at_length = values_of(by_size, growth.lengths, is_by_age=False) if growth else np.ones(1)
        if at_age is None or at_length is None:
            raise InputError(
                f"{self._control.name}: {fleet.name} has no ages to estimate its selectivity from, and its pattern, "
                f"{by_age.code if at_age is None else by_size.code}, is not one whose curve is worked out here"
            )
        fixed = at_age * (growth.lengths_at_age(time) @ at_length if growth else 1)
        series.selectivity = AtAge(self._years[:1], self._ages, self._table(fixed.clip(max=1)).values[:1])
        if any(curve.is_estimated or any(own.varies for own in curve.parameters) for curve in curves):
            self._notes.append(f"{fleet.name}'s selectivity is fixed in all years at the control file's base values.")

    def _left_behind(self) -> list[str]:
        data, control = self._data, self._control
        varies = [name for name, own in control.biology.items() if any(each.varies for each in own)]
        estimated = any(each.is_estimated for name, own in control.biology.items() if name != "M" for each in own)
        kinds = {
            "the length compositions": data.lengths,
            **{f"the {kind}": True for kind in data.other_data},
            f"the {len(data.months)} seasons, whose catch and ages are summed": len(data.months) > 1,
            "the 2D deviations in selectivity": control.has_2d_deviations,
            f"the changes over time in {' and '.join(varies)}": varies and (self._growth or "M" in varies),
            "the uncertainty of growth, which is fixed at the control file's values": estimated and self._growth,
            "the changes over time in the stock-recruit curve": any(own.varies for own in control.recruitment),
            "the catch's errors, so it is taken as exact": True,
            "the extra sd and variance adjustments of indices, in whose place sigma_index is estimated": True,
            "the ramp in recruitment's bias correction, which a posterior does not need": control.first_deviation,
            "the forecast file, so the reference points are this package's own": True,
        }
        return [f"Left behind: {kind}." for kind, is_so in kinds.items() if is_so]
