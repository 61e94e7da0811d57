"""The keys of stock.toml that every family shares, and one-line errors for all of its keys."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from bayes_aspm.errors import InputError, unknown_name


def _ascending(span: list[int]) -> list[int]:
    if len(span) != 2 or span[0] > span[1]:
        raise ValueError(f"give [first, last] with the smaller number first, not {span}")
    return span


def plain_name(name: str) -> str:
    # Names become NetCDF variables, prior labels and folder names.
    if not name[:1].isalnum() or not name.replace("_", "").replace("-", "").replace(".", "").isalnum():
        raise ValueError(f"{name!r} must start with a letter or digit and hold only those, '_', '-' and '.'")
    return name


Span = Annotated[list[int], AfterValidator(_ascending)]
Name = Annotated[str, AfterValidator(plain_name)]
FileName = Annotated[str, StringConstraints(min_length=1)]
Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
# No series is this poor, so a larger value is a percentage or a standard error in the series' own unit.
LARGEST_CV = 3
# Where all removals are one series, results name it as they would a fleet.
FLEET = "total"


class UnknownKey(InputError):
    def __init__(self, key: str, valid: list[str]) -> None:
        super().__init__(str(unknown_name("key", key, valid)))
        self.key, self.valid = key, valid


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, keys: Any) -> Any:
        if not isinstance(keys, dict | cls):
            raise ValueError(f"expected a table with keys among {', '.join(cls.model_fields)}")
        for key in keys if isinstance(keys, dict) else ():
            if key not in cls.model_fields:
                raise UnknownKey(key, list(cls.model_fields))
        return keys

    @classmethod
    def parse(cls, keys: dict[str, Any], source: str) -> Self:
        try:
            return cls.model_validate(keys)
        except ValidationError as error:
            raise InputError(describe_error(error.errors()[0], source)) from None


def describe_error(error: Any, source: str) -> str:
    """One of pydantic's, as one line."""
    place = ".".join(str(part) for part in error["loc"] if part != "[key]")
    if error["type"] == "value_error":
        problem = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        problem = "this key is required"
    else:
        problem = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {error['input']!r}"
    return ": ".join(filter(None, [source, place, problem]))


class Column(Section):
    """One series in a table. `scale` converts it to the stock's units."""

    file: FileName
    column: str | None = None
    scale: Positive = 1.0


class Measured(Column):
    """A series that may come with a lognormal error."""

    cv: Annotated[float, Field(gt=0, le=LARGEST_CV)] | None = None
    cv_column: str | None = None
    cv_weight: Positive = 1.0
    cv_scale: Literal["log", "arithmetic"] = "log"

    @property
    def has_cv(self) -> bool:
        return self.cv is not None or self.cv_column is not None

    @model_validator(mode="after")
    def _one_cv(self) -> Self:
        if self.cv is not None and self.cv_column is not None:
            raise ValueError("give either 'cv' or 'cv_column'")
        for name in sorted({"cv_weight", "cv_scale"} & self.model_fields_set):
            if not self.has_cv:
                raise ValueError(f"{name!r} needs 'cv' or 'cv_column'")
        return self


class Emphasis(Section):
    years: Span
    weight: Positive


class IndexSeries(Measured):
    unit: str = ""
    years: Span | None = None
    first_residual: Literal["stationary", "innovation"] = "stationary"
    emphasis: Emphasis | None = None
    use: bool = True


class ModeGrids(Section):
    profiles: dict[str, Annotated[list[float], Field(min_length=2)]] = Field(default={})


class StockSettings(Section):
    """Every family's keys. The rest of the package may ask for these properties, which here describe a stock with one
    species, one catch and biomass in its mass unit.
    """

    format_version: int
    family: str
    title: str = ""
    description: str = ""
    source: str = ""
    caveats: list[str] = Field(default=[])
    simulated: bool = False
    mass_unit: str
    # Read by stock_file. They stand here so that a misspelling of either is traced to it.
    priors: None = None
    scenarios: None = None
    if TYPE_CHECKING:
        # Each family declares its own, among its other keys.
        indices: dict[str, Any]

    @property
    def used_indices(self) -> dict[str, Any]:
        return {name: index for name, index in self.indices.items() if index.use}

    @property
    def species_names(self) -> list[str]:
        return [""]

    @property
    def mixed_fleets(self) -> list[str]:
        return []

    @property
    def spawning_unit(self) -> str:
        return self.mass_unit

    @property
    def catch_units(self) -> dict[str, str]:
        return {FLEET: self.mass_unit}

    @property
    def is_landed(self) -> list[bool]:
        """By fleet."""
        return [True]

    @property
    def is_in_numbers(self) -> list[bool]:
        """By fleet."""
        return [False]

    @property
    def spawning_noun(self) -> str:
        return "biomass"

    @property
    def F_is_instantaneous(self) -> bool:
        return False

    @property
    def profile_grids(self) -> dict[str, list[float]]:
        return getattr(self, "mode", ModeGrids()).profiles

    def species_of(self, index: str) -> str:
        return ""

    def numbers_label(self, noun: str) -> str:
        unit = self.model_dump(include={"numbers_unit"}, exclude_unset=True)
        return f"{noun} ({unit.get('numbers_unit', f'{self.mass_unit} / unit of weight')})"
