"""An input file of ASPIC 5 or 7 (Prager 1994): its settings, then each series' title, type and years."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.formats.imported import Imported, Series, describe_series, name_for_stock_file
from bayes_aspm.inputs.limits import MOST_SERIES, refuse_past
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.text import read_text

RUN_TYPES, VERSION_7 = ("FIT", "BOT", "IRF"), "ASPIC-V7"
FREE_SHAPE = "LogNormal(mu=0.693, sigma=0.5)"
SHAPES: dict[str, str | float] = {"LOGISTIC": 2, "LOGGRID": 2, "FOX": 1, "GENFIT": FREE_SHAPE, "GENGRID": FREE_SHAPE}
# Effort or CPUE with catch, then biomass estimates and indices: at the start of the year, on average, or at its end.
TIMINGS = {"CE": 0.5, "CC": 0.5, "B0": 0.0, "B1": 0.5, "B2": 1.0, "I0": 0.0, "I1": 0.5, "I2": 1.0}
MISSING_CODES = (-1, -999)
# The lines that set up ASPIC's search, in versions 5 and 7.
SEARCH_LINES_5, SEARCH_LINES_7 = 8, 4


@dataclass
class _Settings:
    """`fixed` has the values that ASPIC does not estimate, by its own names. A free q is None."""

    title: str
    shape: str
    conditioning: str
    objective: str
    year_counts: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    catchabilities: list[float | None] = field(default_factory=list)
    fixed: dict[str, float] = field(default_factory=dict)


class _Lines:
    """The file's lines in turn, without blank ones. As in Fortran, a list may run on, and text may follow it."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path} is not a file")
        lines = read_text(path.parent, path.name).replace("\x1a", "").split("\n")
        self.file, self._number = path.name, 0
        self.left = [(n, line.strip()) for n, line in enumerate(lines, 1) if line.partition("#")[0].strip()]

    def error(self, problem: object) -> InputError:
        return InputError(f"{self.file}, line {self._number}: {problem}")

    def text(self, what: str) -> str:
        if not self.left:
            raise InputError(f"{self.file} ends before {what}")
        self._number, line = self.left.pop(0)
        quoted = re.match(r"""(["'])(.*?)\1\s*(#.*)?$""", line)
        return (quoted[2] if quoted else line.partition("#")[0]).strip()

    def words(self, what: str) -> list[str]:
        return re.findall(r"""[^\s,"']+""", self.text(what)) or [""]

    def numbers(self, count: int, what: str) -> list[float]:
        found: list[float] = []
        while len(found) < count:
            found += [self.number(word, what) for word in self.words(what)[: count - len(found)]]
        return found

    def number(self, word: str, what: str) -> float:
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d{1,2})?", word.lower(), re.ASCII):
            raise self.error(f"expected {what}, not {word!r}")
        return float(word.lower().replace("d", "e"))

    def count(self, word: str, what: str) -> int:
        if (value := self.number(word, what)) < 1 or not value.is_integer():
            raise self.error(f"{what} must be a whole number above zero, not {word}")
        return int(value)


def read_aspic(path: Path) -> Imported:
    lines = _Lines(path)
    if (first := lines.words("the run type")[0].upper()) not in (*RUN_TYPES, VERSION_7):
        version = "this is another version's format; " * first.startswith("ASPIC")
        raise lines.error(
            f"{version}an ASPIC 5 input starts with one of {', '.join(RUN_TYPES)}, and 7 with {VERSION_7}"
        )
    settings = _settings_7(lines) if first == VERSION_7 else _settings_5(lines)
    imported = Imported(settings.title, f"Imported from {path.name}, an ASPIC input file")
    fixed = _fixed_parameters(settings, imported)
    has_cvs = settings.objective in ("MLE", "MAP")
    for years, weight, q in zip(settings.year_counts, settings.weights, settings.catchabilities, strict=True):
        index, kind = _read_series(lines, years, has_cvs, imported)
        index.use = weight > 0
        if index.use and len(index.values) > 1 and (kind.startswith("B") or q is not None):
            fixed[f"q[{index.name}]"] = 1.0 if kind.startswith("B") or q is None else q
    if lines.left and re.match(r"\d{4}\b", lines.text("the end")):
        raise lines.error("there are more years than the file's settings give")
    imported.priors |= {name: (value, "Fixed in the ASPIC file.") for name, value in fixed.items()}
    imported.notes += _not_honoured(settings)
    return imported


def _model(lines: _Lines, title: str) -> _Settings:
    shape, conditioning, objective = [*map(str.upper, lines.words("the model")), "YLD", "SSE"][:3]
    if shape not in SHAPES:
        raise lines.error(f"unknown model {shape!r}; give one of {', '.join(SHAPES)}")
    return _Settings(title, shape, conditioning, objective)


def _series_count(lines: _Lines, word: str) -> int:
    count = lines.count(word, "the number of series")
    refuse_past(MOST_SERIES, count, "series", "the ASPIC file")
    return count


def _settings_5(lines: _Lines) -> _Settings:
    settings = _model(lines, lines.text("the title"))
    for _ in range(SEARCH_LINES_5):
        lines.numbers(1, "a setting of ASPIC's search")
    count = _series_count(lines, lines.words("the number of series")[0])
    settings.weights = lines.numbers(count, "a weight for each series")
    guesses = {name: lines.numbers(1, f"the starting guess of {name}")[0] for name in ("B1K", "MSY", "K")}
    catchabilities = lines.numbers(count, "a starting q for each series")
    is_free = lines.numbers(3 + count, "a flag for B1/K, MSY, K and each q")
    settings.fixed = {name: guess for (name, guess), free in zip(guesses.items(), is_free, strict=False) if not free}
    settings.catchabilities = [None if free else q for q, free in zip(catchabilities, is_free[3:], strict=True)]
    for what in ("the bounds of MSY", "the bounds of K", "the random seed"):
        lines.numbers(1, what)
    lengths = lines.words("the number of years")
    lengths = (
        lengths[:count] if len(lengths) >= count and all(map(str.isdigit, lengths[:count])) else lengths[:1] * count
    )
    settings.year_counts = [lines.count(word, "the number of years") for word in lengths]
    return settings


def _settings_7(lines: _Lines) -> _Settings:
    title = lines.text("the title")
    if (run_type := lines.words("the run type")[0].upper()) not in RUN_TYPES:
        raise lines.error(unknown_name("run type", run_type, RUN_TYPES))
    settings = _model(lines, title)
    years, series, *_ = [*lines.words("the numbers of years and series"), ""]
    settings.year_counts = [lines.count(years, "the number of years")] * _series_count(lines, series)
    for _ in range(SEARCH_LINES_7):
        lines.numbers(1, "a setting of ASPIC's search")
    while (words := lines.words("the line DATA"))[0].upper() != "DATA":
        name, what = words[0].upper(), f"the guess of {words[0]} and whether it is estimated"
        if name not in ("B1K", "MSY", "FMSY", "Q", "POS"):
            raise lines.error(f"expected B1K, MSY, Fmsy, q, pos or DATA, not {words[0]!r}")
        guess, is_free = (lines.number(word, what) for word in [*words, "", ""][1:3])
        if name == "Q":
            settings.weights.append(lines.number([*words, ""][3], "the weight of the series"))
            settings.catchabilities.append(None if is_free else guess)
        elif not is_free:
            settings.fixed[name] = guess
    if len(settings.weights) != len(settings.year_counts):
        raise lines.error(f"there are {len(settings.weights)} lines for q, but {len(settings.year_counts)} series")
    return settings


def _fixed_parameters(settings: _Settings, imported: Imported) -> dict[str, float]:
    """By our names. The curve's shape is added to the priors."""
    shape = SHAPES[settings.shape]
    if shape == FREE_SHAPE and (percent := settings.fixed.get("POS")) is not None:
        shape = _shape_with_peak_at(percent / 100)
    if shape != 2:
        imported.priors["n"] = (shape, f"The ASPIC file's model is {settings.shape}.")
    fixed = {ours: settings.fixed[name] for name, ours in (("B1K", "theta"), ("K", "K")) if name in settings.fixed}
    if "FMSY" in settings.fixed and not isinstance(shape, str):
        fixed["r"] = shape * settings.fixed.pop("FMSY")
    return fixed


def _shape_with_peak_at(share: float) -> float:
    """The n whose Bmsy is this share of K."""
    from scipy.optimize import brentq  # slow to import

    if not 0.01 <= share <= 0.95:
        raise InputError(f"the ASPIC file puts Bmsy at {share:.0%} of K, and it must be from 1% to 95%")
    return round(
        brentq(lambda n: math.log(n) / (1 - n) - math.log(share) if n != 1 else -1 - math.log(share), 1e-3, 500), 6
    )


def _not_honoured(settings: _Settings) -> list[str]:
    notes = ["ASPIC's starting guesses and bounds are not used: the default priors take their place."]
    for name, shown in (("MSY", "MSY"), ("FMSY", "Fmsy")):
        notes += [f"The ASPIC file fixes {shown}, which is estimated here."] * (name in settings.fixed)
    if settings.shape == "LOGGRID":
        notes.append("The ASPIC file's model, LOGGRID, is taken as LOGISTIC, which is Schaefer's curve.")
    if settings.conditioning == "EFT":
        notes.append(
            "The ASPIC file is conditioned on effort (EFT). This fit is conditioned on catch instead, with catch over "
            "effort as an index. A prior on sigma_catch gives the catch an error."
        )
    if settings.objective == "LAV":
        notes.append(
            "The ASPIC file fits by least absolute values (LAV). Errors here are lognormal, so outliers weigh more."
        )
    if settings.objective == "MAP":
        notes.append("The ASPIC file's priors (MAP) are not carried over. State them under [priors] in stock.toml.")
    if len({weight for weight in settings.weights if weight > 0}) > 1:
        notes.append("The ASPIC file weights its series unequally. Here each has an estimated error instead.")
    return notes


def _read_series(lines: _Lines, year_count: int, has_cvs: bool, imported: Imported) -> tuple[Series, str]:
    """Add its index, and its catch if it has one."""
    name = name_for_stock_file(lines.text("a series' title"), [series.name for series in imported.indices])
    if (kind := lines.words(f"the type of {name}")[0].upper()) not in TIMINGS:
        raise lines.error(f"{name}: {unknown_name('series type', kind, TIMINGS)}")
    index, catch, unusual = Series(name), Series(name), []
    has_catch = kind.startswith("C")
    for _ in range(year_count):
        what = f"a year of {name} and {'two values' if has_catch else 'its value'}"
        if len(words := lines.words(what)) < 2 + has_catch:
            raise lines.error(f"expected {what}")
        if (year := lines.count(words[0], what)) in index.listed:
            raise lines.error(f"{name} has {year} twice")
        value, *caught = (
            math.nan if word.upper() == "NA" else lines.number(word, what) for word in words[1 : 2 + has_catch]
        )
        unusual += [year for each in (value, *caught) if each < 0 and each not in MISSING_CODES]
        index.listed.append(year)
        catch.listed.append(year)
        if caught and caught[0] >= 0:
            catch.values[year] = caught[0]
        if (caught == [0] and (value == 0 or kind == "CE")) or not value >= 0:
            continue  # A fishery that caught nothing gives no catch rate.
        if kind == "CE" and value == 0 and year in catch.values:
            raise lines.error(f"{name} has a catch but no effort in {year}; give -1 for an unknown effort")
        if kind != "CE" or year in catch.values:
            index.values[year] = caught[0] / value if kind == "CE" else value
            index.timings[year] = TIMINGS[kind]
            if has_cvs and len(words) > 2 + has_catch and (cv := lines.number(words[2 + has_catch], "a CV")) > 0:
                index.errors[year] = cv
    imported.roles += [describe_series(lines.file, catch, "catch")] * has_catch
    imported.roles.append(describe_series(lines.file, index, "index"))
    imported.indices.append(index)
    imported.catches += [catch] * has_catch
    for noun, series in [("index", index), ("catch", catch)][: 1 + has_catch]:
        if missing := [year for year in series.listed if year not in series.values]:
            imported.notes.append(f"{name}: {len(missing)} missing {noun} values ({span_text(missing)}).")
    if unusual:
        imported.notes.append(f"{name} is negative in {span_text(sorted(set(unusual)))}, which ASPIC reads as missing.")
    return index, kind
