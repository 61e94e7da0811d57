"""SS3's control file: biology, recruitment, catchability, selectivity and the weights on the data."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayes_aspm.formats.ss3.data_file import PREDATOR, DataFile
from bayes_aspm.formats.ss3.stream import Stream

LONG_LINE, SHORT_LINE = 14, 7
# It ends the list of fleets' Fs in place of -9999.
DETAILS_FOLLOW = "-9998"
# Codes of the parts of the likelihood that a lambda weights, and of what a variance adjustment changes.
INDEX_LAMBDA, AGE_LAMBDA, AGE_SAMPLE_SIZE = 1, 5, 5
RICHARDS, CESSATION, K_BY_AGE = 2, 8, (3, 4, 5)
# The parameters that a link of catchability adds to log q.
LINK_PARAMETERS = {3: 1, 4: 1, 5: 1, 6: 2}


class Parameter(NamedTuple):
    """A long parameter line."""

    low: float
    high: float
    value: float
    prior_mean: float
    prior_sd: float
    prior_type: float
    phase: float
    environment: float
    deviations: float
    first_deviation: float
    last_deviation: float
    deviation_phase: float
    block_pattern: float
    block_form: float

    @property
    def is_estimated(self) -> bool:
        return self.phase > 0

    @property
    def varies(self) -> bool:
        return bool(self.environment or self.deviations or self.block_pattern)


class Pattern(NamedTuple):
    """A fleet's selectivity by size or by age. `special` is often the fleet that it mirrors."""

    code: int
    discards: int
    male: int
    special: int


@dataclass(frozen=True)
class Catchability:
    link: int
    floats: bool
    log_q: Parameter


@dataclass
class ControlFile:
    """`biology` has the first growth pattern's parameters for females, and `weight_at_length` a row for each sex."""

    name: str
    has_weights_file: bool = False
    growth_patterns: int = 1
    settlement_month: float = 1
    blocks: list[np.ndarray] = field(default_factory=list)
    M_type: int = 0
    M_ages: np.ndarray = field(default_factory=lambda: np.empty(0))
    M_at_age: np.ndarray = field(default_factory=lambda: np.empty(0))
    growth_model: int = 1
    growth_ages: np.ndarray = field(default_factory=lambda: np.empty(0))
    spread_pattern: int = 0
    maturity_option: int = 1
    maturity_given: np.ndarray = field(default_factory=lambda: np.empty(0))
    first_mature_age: float = 0
    fecundity_option: int = 1
    biology: dict[str, list[Parameter]] = field(default_factory=dict)
    weight_at_length: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    female_share: float = 0.5
    recruitment_curve: int = 3
    recruitment: list[Parameter] = field(default_factory=list)
    first_deviation: int | None = None
    catchability: dict[int, Catchability] = field(default_factory=dict)
    by_size: list[Pattern] = field(default_factory=list)
    by_age: list[Pattern] = field(default_factory=list)
    selectivity: list[Parameter] = field(default_factory=list)
    has_2d_deviations: bool = False
    adjustments: dict[tuple[int, int], float] = field(default_factory=dict)
    lambdas: dict[tuple[int, int], float] = field(default_factory=dict)


def read_control_file(path: Path, data: DataFile) -> ControlFile:
    stream, control = Stream(path), ControlFile(path.name)
    _read_structure(stream, control, data)
    _read_biology(stream, control, data)
    _read_recruitment(stream, control)
    _skip_fishing(stream)
    _read_catchability(stream, control)
    for patterns in (control.by_size, control.by_age):
        patterns += [Pattern(*map(int, row)) for row in stream.rows(len(data.fleets), 4, "the selectivity patterns")]
    control.selectivity = _parameters(stream, "the selectivity parameters")
    control.has_2d_deviations = bool(stream.whole("whether selectivity has 2D deviations", 0, 1))
    if control.has_2d_deviations:
        stream.skip_list("the 2D deviations")
    stream.whole("whether there are tag parameters", 0, 1)
    _parameters(stream, "the tag parameters")
    control.adjustments = {
        (int(kind), int(fleet)): by for kind, fleet, by in stream.listed(3, "the variance adjustments")
    }
    last_phase, _ = stream.numbers(2, "the last phase of lambdas, and the sd offset")
    for kind, fleet, phase, value, _ in sorted(stream.listed(5, "the lambdas").tolist(), key=lambda row: row[2]):
        if phase <= last_phase:
            control.lambdas[int(kind), int(fleet)] = value
    return control


def _parameters(stream: Stream, what: str, least: int = 0) -> list[Parameter]:
    """The short lines that follow are of their changes over time, and are passed over."""
    found = [Parameter(*row) for row in stream.rows_of_width(LONG_LINE, what).tolist()]
    if len(found) < least:
        raise stream.error(f"expected at least {least} lines of {LONG_LINE} numbers for {what}, but found {len(found)}")
    stream.rows_of_width(SHORT_LINE, what)
    return found


def _read_structure(stream: Stream, control: ControlFile, data: DataFile) -> None:
    control.has_weights_file = bool(stream.whole("whether to read wtatage.ss", 0, 1))
    control.growth_patterns = stream.whole("the number of growth patterns", 1, 100)
    if (platoons := stream.whole("the number of platoons", 1, 100)) > 1:
        stream.numbers(1 + platoons, "the platoons' spread and shares")
    stream.numbers(2, "how recruits are distributed")
    settlements = stream.whole("the number of settlements", 1)
    stream.number("the unused option of settlements")
    control.settlement_month = stream.rows(settlements, 4, "the settlements")[0, 1]
    if data.areas > 1 and (moves := stream.whole("the number of movements")):
        stream.numbers(1 + 6 * moves, "the movements")
    counts = [stream.whole("a pattern's number of blocks") for _ in range(stream.whole("the number of block patterns"))]
    control.blocks = [stream.numbers(2 * count, "the years of blocks").reshape(count, 2) for count in counts]
    stream.numbers(6, "the controls of time-varying parameters")


def _read_biology(stream: Stream, control: ControlFile, data: DataFile) -> None:
    sexes, ages = max(data.sexes, 1), data.plus_age + 1
    control.M_type = stream.whole("the type of natural mortality", 0, 6)
    counts = {"M": 1}
    if control.M_type == 1:
        counts["M"] = stream.whole("the number of breakpoints in M", 1)
    if control.M_type in (1, 2, 6):
        control.M_ages = stream.numbers(2 if control.M_type == 6 else counts["M"], "the ages that M is given at")
    elif control.M_type in (3, 4):
        counts["M"] = 0
        control.M_at_age = stream.numbers(control.growth_patterns * sexes * ages, "M at age")[:ages]
    elif control.M_type == 5:
        counts["M"] = 6 if stream.whole("the option of M from maturity", 1, 3) == 3 else 4
    control.growth_model = stream.whole("the growth model", 1, 8)
    control.growth_ages = stream.numbers(4, "the ages of the growth curve")[:2]
    counts["growth"] = 3 + (control.growth_model in (RICHARDS, CESSATION))
    if control.growth_model in K_BY_AGE:
        counts["growth"] += len(stream.numbers(stream.whole("the number of ages with their own K"), "those ages"))
    stream.number("the sd that is added to length at age")
    control.spread_pattern = stream.whole("the pattern of the CV of length", 0, 4)
    control.maturity_option = stream.whole("the maturity option", 1, 6)
    if width := {3: ages, 4: ages, 6: len(data.population_lengths)}.get(control.maturity_option):
        control.maturity_given = stream.numbers(control.growth_patterns * width, "the maturity")[:width]
    control.first_mature_age = stream.number("the first mature age")
    control.fecundity_option = stream.whole("the fecundity option", 0, 5)
    if stream.whole("the hermaphroditism option", -1, 1):
        stream.numbers(2, "the settings of hermaphroditism")
    stream.number("how parameters are offset")

    counts |= {"spread": 2, "weight": 2, "maturity": 2, "fecundity": 2}
    female = sum(counts.values())
    male = female - counts["maturity"] - counts["fecundity"]
    found = _parameters(stream, "the biology", control.growth_patterns * (female + male * (sexes - 1)))
    for name, end in zip(counts, np.cumsum(list(counts.values())), strict=True):
        control.biology[name] = found[end - counts[name] : end]
    weights = [found[start + male - 2 : start + male] for start in (0, control.growth_patterns * female)[:sexes]]
    control.weight_at_length = np.array([[own.value for own in pair] for pair in weights])
    control.female_share = found[-1 - sum(fleet.kind == PREDATOR for fleet in data.fleets)].value
    stream.numbers(10, "the seasonal effects on biology", ends_line=True)
    stream.rows_of_width(SHORT_LINE, "the seasonal effects on biology")


def _read_recruitment(stream: Stream, control: ControlFile) -> None:
    control.recruitment_curve = stream.whole("the stock-recruit curve", 1, 10)
    stream.numbers(2, "the options of the stock-recruit curve")
    control.recruitment = _parameters(stream, "the stock-recruit curve", 5)
    has_deviations = stream.whole("the kind of recruitment deviations", 0, 4)
    first, _, _ = stream.numbers(3, "the years and phase of recruitment deviations")
    if stream.whole("whether there are advanced options of recruitment", 0, 1):
        early, early_phase, *_, cycles, _, _, given = stream.numbers(13, "the advanced options of recruitment")
        if early and early_phase > 0:
            first = early + first * (early < 0)
        stream.numbers(int(LONG_LINE * max(cycles, 0) + 2 * max(given, 0)), "the given recruitment deviations")
    control.first_deviation = int(first) if has_deviations else None


def _skip_fishing(stream: Stream) -> None:
    stream.numbers(2, "the ballpark F and its year")
    method = stream.whole("the method for F", 1, 4)
    stream.number("the largest F")
    if method == 2:
        stream.numbers(2, "the first guess and phase of F")
        count = stream.whole("the number of detailed Fs", -1, 10**6)
        stream.numbers(6 * max(count, 0), "the detailed Fs")
        if count < 0:
            stream.skip_list("the detailed Fs")
    elif method == 3:
        stream.number("the number of iterations for F")
    elif method == 4:
        while (first := stream.words("the end of the fleets' Fs")[0]) not in ("-9999", DETAILS_FOLLOW):
            pass
        stream.number("the number of iterations for F")
        if first == DETAILS_FOLLOW:
            stream.skip_list("the detailed Fs")
    stream.rows_of_width(SHORT_LINE, "the initial Fs")


def _read_catchability(stream: Stream, control: ControlFile) -> None:
    setups = stream.listed(6, "the setup of catchability").astype(int)
    counts = [1 + LINK_PARAMETERS.get(link, 0) + (has_extra_sd > 0) for _, link, _, has_extra_sd, *_ in setups]
    found = _parameters(stream, "the catchability", sum(counts))
    for (fleet, link, *_, floats), start in zip(setups.tolist(), np.cumsum([0, *counts]), strict=False):
        control.catchability[fleet] = Catchability(link, floats > 0, found[start])
