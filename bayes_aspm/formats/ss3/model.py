"""An SS3 model's folder, and what both of its imports take from it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.imported import Observation, amount
from bayes_aspm.formats.ss3.control_file import INDEX_LAMBDA, ControlFile, read_control_file
from bayes_aspm.formats.ss3.data_file import (
    BYCATCH,
    EQUILIBRIUM_YEAR,
    FISHERY,
    MONTHS,
    PREDATOR,
    DataFile,
    Fleet,
    read_data_file,
)
from bayes_aspm.formats.ss3.stream import Stream
from bayes_aspm.formats.ss3.weights_file import WeightsFile
from bayes_aspm.inputs.spans import span_text

NUMBERS, BIOMASS, EFFORT, SPAWNING_BIOMASS, RECRUITS = 0, 1, 2, 30, 33
OTHER_INDICES = {EFFORT: "fishing effort", RECRUITS: "recruits", 34: "depletion", 35: "a parameter's deviations"}
NORMAL_ERRORS = -1
# Added to a month, it says that a fishery sampled then and not all season.
AT_THAT_TIME = 1000
SETTINGS_BEFORE_SD_YEARS = 15
LINKS = {2: "shares another's q", 3: "is a power of abundance", 4: "has its q tied to another's"}


@dataclass
class Model:
    """`control` is None if that file could not be read, and `control_problem` then says why."""

    folder: Path
    data: DataFile
    control: ControlFile | None
    control_problem: InputError | None
    is_retrospective: bool

    @cached_property
    def weights(self) -> WeightsFile | None:
        has_file = self.control and self.control.has_weights_file
        return WeightsFile(_find(self.folder, "wtatage.ss"), self.data) if has_file else None

    @property
    def source(self) -> str:
        return f"Imported from {self.data.name}, a Stock Synthesis data file"

    @cached_property
    def fisheries(self) -> list[Fleet]:
        return [fleet for fleet in self.data.fleets if fleet.kind == FISHERY and self.catch_of(fleet).any()]

    def catch_of(self, fleet: Fleet) -> np.ndarray:
        """By year and season. Season 0 is spread over them all, and any beyond the last is added to it."""
        data = self.data
        caught = np.zeros((len(data.years), len(data.months)))
        is_own = (data.catch[:, 2] == fleet.number) & np.isin(data.catch[:, 0], data.years)
        for year, season, _, value, _ in data.catch[is_own]:
            if value < 0:
                raise InputError(f"{data.name}: the catch of {fleet.name} is negative in {year:g}")
            row = caught[int(year) - data.years[0]]
            if season >= 1:
                row[min(int(season), len(row)) - 1] += value
            else:
                row += value / len(row)
        return caught

    @property
    def equilibrium_catch(self) -> list[Fleet]:
        """The fleets that fished before the first year."""
        rows = self.data.catch[(self.data.catch[:, 0] == EQUILIBRIUM_YEAR) & (self.data.catch[:, 3] > 0)]
        return [fleet for fleet in self.data.fleets if fleet.number in rows[:, 2] and fleet.kind in (FISHERY, BYCATCH)]

    def observations(self, fleet: Fleet, notes: list[str]) -> list[Observation]:
        """Those that SS3 fits: not of a negative fleet, nor outside the model's years."""
        data = self.data
        rows = data.indices[np.abs(data.indices[:, 2]) == fleet.number]
        is_fitted = (rows[:, 2] > 0) & np.isin(rows[:, 0], data.years)
        if (~is_fitted).any():
            years = span_text(sorted({int(abs(year)) for year in rows[~is_fitted, 0]}))
            notes.append(f"SS3 does not fit the index {fleet.name} in {years}, so those rows were left out.")
        if (rows[:, 1] < 0).any():
            notes.append(f"{fleet.name} has values for spans of years. Each is taken to be for the year of its row.")
        if (empty := is_fitted & (rows[:, 3] <= 0)).any():
            years = span_text(rows[empty, 0].astype(int).tolist())
            notes.append(f"{fleet.name} is not above zero in {years}, so those rows were left out.")
        is_normal = fleet.index_errors == NORMAL_ERRORS
        return [
            Observation(int(year), self._timing(fleet, abs(month)), value, sd / value if is_normal else sd)
            for year, month, _, value, sd in rows[is_fitted & ~empty].tolist()
        ]

    def _timing(self, fleet: Fleet, month: float) -> float:
        gone = np.clip((month % AT_THAT_TIME - 1) / MONTHS, 0, 1)
        if fleet.samples_all_season and month < AT_THAT_TIME:
            season = self.season_at(gone)
            gone = self._season_ends[season] - self.data.months[season] / self.data.months.sum() / 2
        return round(float(gone), 6)

    @property
    def _season_ends(self) -> np.ndarray:
        return self.data.months.cumsum() / self.data.months.sum()

    def season_at(self, gone: float) -> int:
        return min(int(np.searchsorted(self._season_ends, gone + 1e-9)), len(self.data.months) - 1)

    def has_weight(self, part: int, fleet: Fleet) -> bool:
        """Whether its lambda lets this part of a fleet's data count."""
        return self.control is None or self.control.lambdas.get((part, fleet.number), 1) > 0

    def index_notes(self, fleet: Fleet) -> list[str]:
        """What SS3 does with an index that a fit here does not."""
        unlike = [f"has Student-t errors with {fleet.index_errors:g} degrees of freedom"] * (fleet.index_errors > 1)
        unlike += ["has normal errors"] * (fleet.index_errors == NORMAL_ERRORS)
        if self.control and (own := self.control.catchability.get(fleet.number)):
            unlike += [LINKS.get(own.link, "has an offset")] * (own.link > 1)
            unlike += ["has a q that changes with time"] * own.log_q.varies
            weight = self.control.lambdas.get((INDEX_LAMBDA, fleet.number), 1)
            unlike += [f"has a lambda of {weight:g}"] * (weight not in (0, 1))
        said = f"In SS3 {fleet.name} {' and '.join(unlike)}. Here it is lognormal, with one q of its own."
        return [said] * bool(unlike)

    def shared_notes(self) -> list[str]:
        data, notes = self.data, []
        if self.is_retrospective:
            notes.append("Left behind: the starter file's retrospective year. Every year's data are fitted.")
        total = sum((self.catch_of(fleet).sum(axis=1) for fleet in self.fisheries), np.zeros(len(data.years)))
        fished = data.years[total > 0]
        if idle := np.setdiff1d(data.years[data.years > fished.min(initial=9999)], fished).tolist():
            notes.append(f"No fleet has a catch in {span_text(idle)}, so there was none, as in SS3.")
        for fleet in self.equilibrium_catch:
            rows = data.catch[(data.catch[:, 0] == EQUILIBRIUM_YEAR) & (data.catch[:, 2] == fleet.number)]
            caught = f"{amount(rows[:, 3].sum())} {'thousand fish' if fleet.is_in_numbers else 't'} a year"
            notes.append(
                f"Left behind: the equilibrium catch of {fleet.name} before {data.years[0]}, {caught}. The stock "
                "began fished, so check the prior on theta, its first year's depletion."
            )
        discarding = set(data.discarding)
        if self.control:
            patterns = zip(self.control.by_size, self.control.by_age, strict=True)
            discarding |= {number for number, own in enumerate(patterns, 1) if own[0].discards or own[1].discards}
        lists = {
            "the discards of {}. The catch is landings only, so it is less than SS3's dead catch": [
                fleet for fleet in self.fisheries if fleet.number in discarding
            ],
            "the bycatch fleets {}, whose catch SS3 estimates. Their removals are not in the catch": [
                fleet for fleet in data.fleets if fleet.kind == BYCATCH
            ],
            "the predators {}": [fleet for fleet in data.fleets if fleet.kind == PREDATOR],
            "SS3's multiplier on the catch of {}": [fleet for fleet in self.fisheries if fleet.has_multiplier],
        }
        return notes + [
            f"Left behind: {text.format(', '.join(fleet.name for fleet in fleets))}."
            for text, fleets in lists.items()
            if fleets
        ]


def read_model(folder: Path) -> Model:
    if folder.is_file() and folder.name.casefold() == "starter.ss":
        folder = folder.parent
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: give the one that holds starter.ss")
    starter = Stream(_find(folder, "starter.ss"))
    data_name, control_name = (starter.words(f"the name of the {noun} file")[0] for noun in ("data", "control"))
    data = read_data_file(_find(folder, data_name, "data_echo.ss_new", "data.ss_new"))
    is_retrospective = _retrospective_year(starter) not in (0, data.years[-1])
    try:
        control = read_control_file(_find(folder, control_name, "control.ss_new"), data)
    except InputError as problem:
        return Model(folder, data, None, problem, is_retrospective)
    return Model(folder, data, control, None, is_retrospective)


def _retrospective_year(starter: Stream) -> float:
    """Or 0 for none, as also where the file stops short of it: nothing else there is needed."""
    try:
        starter.numbers(SETTINGS_BEFORE_SD_YEARS, "the settings of a run")
        starter.numbers(starter.whole("the number of extra years with an sd") + 1, "those years, and the tolerance")
        return starter.number("the retrospective year")
    except InputError:
        return 0


def _find(folder: Path, name: str, *echoes: str) -> Path:
    """In any case, since the files often come from Windows. `echoes` are the copies that a run of SS3 writes."""
    files = {path.name.casefold(): path for path in sorted(folder.iterdir()) if path.is_file()}
    plain = name.replace("\\", "/").rpartition("/")[2]
    for own in (plain, *echoes):
        if own.casefold() in files:
            return folder / own if (folder / own).is_file() else files[own.casefold()]
    raise InputError(f"{folder} has no {plain}")
