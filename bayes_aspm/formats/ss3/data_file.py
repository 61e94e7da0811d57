"""SS3's data file: fleets, catch, indices and compositions."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.ss3.stream import Stream
from bayes_aspm.inputs.limits import MOST_AGES, MOST_COLUMNS, MOST_SERIES, MOST_YEARS, refuse_past

FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
EQUILIBRIUM_YEAR = -999
DISCARDED = 1
MONTHS = 12


@dataclass(frozen=True)
class Fleet:
    """SS3 calls a survey a fleet too. `number` counts from 1, and the last two fields are codes for its index."""

    number: int
    name: str
    kind: int
    samples_all_season: bool
    is_in_numbers: bool
    has_multiplier: bool
    index_units: int
    index_errors: float


@dataclass(frozen=True)
class Compositions:
    """By row. A negative fleet's rows are not fitted. `counts` are by row, sex and bin, and `bins` are lower edges.

    For ages, `readers` number each row's definition of ageing error, from 1.
    """

    bins: np.ndarray
    years: np.ndarray
    fleets: np.ndarray
    sexes: np.ndarray
    parts: np.ndarray
    sizes: np.ndarray
    counts: np.ndarray
    is_conditional: np.ndarray
    readers: np.ndarray


@dataclass
class DataFile:
    """`catch` has rows of year, season, fleet, catch and sd, and `indices` of year, month, fleet, value and sd.

    `ageing_errors` has the mean and the sd of a reading, by definition and true age.

    What follows the indices is read as far as it can be, since few imports need it. `problem` is what stopped that.
    """

    name: str
    title: str
    years: np.ndarray
    months: np.ndarray
    spawning_month: float
    sexes: int
    plus_age: int
    areas: int
    fleets: list[Fleet]
    catch: np.ndarray
    indices: np.ndarray
    discarding: list[int] = field(default_factory=list)
    population_lengths: np.ndarray = field(default_factory=lambda: np.empty(0))
    lengths: Compositions | None = None
    ages: Compositions | None = None
    ageing_errors: np.ndarray = field(default_factory=lambda: np.empty((0, 2, 0)))
    other_data: list[str] = field(default_factory=list)
    problem: InputError | None = None


def read_data_file(path: Path) -> DataFile:
    stream = Stream(path)
    if version := re.match(r"\s*#V(3\.[012]\d?)", stream.text):
        raise InputError(f"{path.name} is for SS3 {version[1]}, and only 3.30 is read; SS3's ss_trans converts it")
    first = stream.whole("the first year")
    years = np.arange(first, stream.whole("the last year", first + 1) + 1)
    refuse_past(MOST_YEARS, len(years), "years", path.name)
    months = stream.numbers(stream.whole("the number of seasons", 1, 52), "the months in each season")
    if months.min() <= 0 or not 0.5 < months.sum() < MONTHS + 0.5:
        raise stream.error(f"the seasons must make up a year or part of one, and not {months.sum():g} months")
    stream.number("the number of subseasons")
    spawning_month, sexes = stream.number("the month of spawning"), stream.whole("the number of sexes", -1, 2)
    plus_age, areas = stream.whole("the oldest age", 1, MOST_AGES - 1), stream.whole("the number of areas", 1)
    setups = [_fleet_setup(stream) for _ in range(stream.whole("the number of fleets", 1, MOST_SERIES))]
    stream.rows(sum(numbers[0] == BYCATCH for _, numbers in setups), 6, "the settings of a bycatch fleet")
    catch = stream.listed(5, "the catch")
    fleets = []
    for number, (name, (kind, timing, _, units, multiplier)) in enumerate(setups, 1):
        what = "a fleet's number, and the units and errors of its index"
        if len(own := stream.as_numbers(stream.words(what)[:3], what)) < 3 or own[0] != number:
            raise stream.error(f"expected {what}, for fleet {number}")
        fleets.append(Fleet(number, name, int(kind), timing < 0, units == 2, multiplier > 0, int(own[1]), own[2]))
    indices = stream.listed(5, "the indices")
    for noun, rows in (("catch", catch), ("index", indices)):
        for year, _, fleet, *_ in rows[~np.isin(np.abs(rows[:, 2]), np.arange(1, len(fleets) + 1))]:
            raise InputError(f"{path.name}: the {noun} of {year:g} is of fleet {fleet:g}, but there are {len(fleets)}")
    comments = re.findall(r"(?m)^#C +(.*\S)", stream.text)
    title = next((own for own in comments if not re.match(r"(?i)(file|data file|should) ", own)), "")
    data = DataFile(path.name, title, years, months, spawning_month, sexes, plus_age, areas, fleets, catch, indices)
    try:
        _read_rest(stream, data)
    except InputError as problem:
        data.problem = problem
    return data


def _fleet_setup(stream: Stream) -> tuple[str, list[float]]:
    what = "a fleet's type, timing, area, units, multiplier and name"
    words = stream.words(what)
    if len(words) < 6 or (numbers := stream.as_numbers(words[:5], what))[0] not in (FISHERY, BYCATCH, SURVEY, PREDATOR):
        raise stream.error(f"expected {what}, as SS3 3.30 has them")
    return words[5], numbers


def _read_rest(stream: Stream, data: DataFile) -> None:
    if count := stream.whole("the number of fleets with discards", 0, len(data.fleets)):
        data.discarding = stream.rows(count, 3, "the units of discards")[:, 0].astype(int).tolist()
        stream.skip_list("the discards")
    if stream.whole("whether there are mean body sizes", 0, 1):
        stream.number("the degrees of freedom of mean body sizes")
        data.other_data += ["mean body sizes"] * bool(stream.skip_list("the mean body sizes"))
    _read_lengths(stream, data)
    _read_ages(stream, data)
    for noun in ("mean sizes at age", "environmental series"):
        if stream.number(f"whether there are {noun}") > 0:
            data.other_data += [noun] * bool(stream.skip_list(f"the {noun}"))
    # Where either is present, what follows it is not needed.
    for noun in ("size frequencies", "tags"):
        if stream.number(f"whether there are {noun}"):
            data.other_data.append(noun)
            break


def _read_lengths(stream: Stream, data: DataFile) -> None:
    method = stream.whole("the method of length bins", 1, 3)
    if method == 2:
        width, least, most = stream.numbers(3, "the population's length bins")
        if width <= 0 or not 0 <= (most - least) / width < MOST_COLUMNS:
            raise stream.error(f"bins of {width:g} from {least:g} to {most:g} cannot be the population's lengths")
        data.population_lengths = np.arange(least, most + width / 2, width)
    elif method == 3:
        data.population_lengths = _bins(stream, "the population's length bins")
    if not (layout := stream.whole("whether there are length compositions", 0, 2)):
        return
    _skip_controls(stream, data, is_listed=layout == 2)
    bins = _bins(stream, "the length bins")
    data.population_lengths = bins if method == 1 else data.population_lengths
    rows = stream.listed(6 + len(bins) * max(data.sexes, 1), "the length compositions")
    data.lengths = _compositions(bins, rows, 6, np.zeros(len(rows), bool))


def _read_ages(stream: Stream, data: DataFile) -> None:
    if not (count := stream.whole("the number of age bins", -MOST_AGES, MOST_AGES)):
        return
    bins = stream.numbers(abs(count), "the age bins")
    errors = stream.numbers(2 * stream.whole("the number of ageing errors") * (data.plus_age + 1), "the ageing errors")
    data.ageing_errors = errors.reshape(-1, 2, data.plus_age + 1)
    _skip_controls(stream, data, is_listed=count < 0)
    by_length = stream.whole("how ages refer to length bins", 1, 3) == 3
    rows = stream.listed(9 + len(bins) * max(data.sexes, 1), "the age compositions")
    # A row that is for only some lengths gives the ages at those lengths.
    lengths = data.lengths.bins if data.lengths else data.population_lengths
    first, last = (lengths.min(initial=np.inf), lengths.max(initial=0)) if by_length else (1, len(lengths))
    is_conditional = (rows[:, 6] > first) | ((rows[:, 7] > 0) & (rows[:, 7] < last))
    data.ages = _compositions(bins, rows, 9, is_conditional)


def _skip_controls(stream: Stream, data: DataFile, is_listed: bool) -> None:
    if is_listed:
        stream.skip_list("the settings of compositions")
    for _ in range(0 if is_listed else len(data.fleets)):
        stream.words("a fleet's settings for compositions")


def _bins(stream: Stream, what: str) -> np.ndarray:
    return stream.numbers(stream.whole(f"the number of {what}", 2, MOST_COLUMNS), what)


def _compositions(bins: np.ndarray, rows: np.ndarray, labels: int, is_conditional: np.ndarray) -> Compositions | None:
    """The last of a row's `labels` is its sample size."""
    if not len(rows):
        return None
    counts = rows[:, labels:].reshape(len(rows), -1, len(bins)).clip(min=0)
    years, _, fleets, sexes, parts, readers = rows[:, :6].T
    return Compositions(bins, years, fleets, sexes, parts, rows[:, labels - 1], counts, is_conditional, readers)
