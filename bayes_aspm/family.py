"""All that the rest of the package asks of a model family. docs/development.md walks through adding one.

Each method names a part of the family's folder, and calls the function or class of its own name there. A part is
imported only when asked for, which keeps `check` free of PyMC. If the family has no such function, the method's body is
the default, and a method with no body is required. A small family may be one module that holds every part.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, cast

from bayes_aspm.errors import InputError, unknown_name
from bayes_aspm.families import FAMILIES

if TYPE_CHECKING:
    from numpy import ndarray
    from pymc import Model
    from xarray import Dataset, DataTree

    from bayes_aspm.analysis.draws import SpeciesDraws
    from bayes_aspm.analysis.residuals import Residuals, Source
    from bayes_aspm.inference.geometry import Geometry
    from bayes_aspm.inputs.priors import Parameter, Priors
    from bayes_aspm.inputs.problems import Noted
    from bayes_aspm.inputs.settings import StockSettings
    from bayes_aspm.inputs.stock import Stock
    from bayes_aspm.inputs.tables import ReadTable
    from bayes_aspm.management.batch import Batch, Steps
    from bayes_aspm.management.conditions import Trial
    from bayes_aspm.management.draws import Draws
    from bayes_aspm.management.fitted_errors import Part
    from bayes_aspm.models.outputs import Outputs
    from bayes_aspm.models.simulation import PriorDraws

# The groups of a result, such as "posterior" and "trajectories", by name.
type Groups = Mapping[str, Dataset]


class Look(NamedTuple):
    """How the report shows a family. `log_scale` is for quantities that span orders of magnitude."""

    points_note: str = "Solved for every draw."
    log_scale: bool = False
    index_note: str = ""
    residual_label: str = "Residual (sds)"
    selectivity_title: str = "Selectivity"


class Panel(NamedTuple):
    """Each of the `curves` is by draw and `x`, under its label."""

    x: ndarray
    curves: dict[str, Any]
    title: str = ""
    x_label: str = ""


def _in[Method: Callable[..., Any]](part: str) -> Callable[[Method], Method]:
    def delegate(default: Method) -> Method:
        @wraps(default)
        def ask(family: Family, *arguments: Any, **options: Any) -> Any:
            own = getattr(family.part(part), default.__name__, None)
            return own(*arguments, **options) if own else default(family, *arguments, **options)

        vars(ask)["part"] = part
        return cast(Method, ask)

    return delegate


@dataclass(frozen=True)
class Family:
    """`home` is the name of its package or module."""

    home: str

    def part(self, name: str) -> ModuleType:
        home = import_module(self.home)
        return import_module(f"{self.home}.{name}") if hasattr(home, "__path__") else home

    def _lacks(self, what: str) -> NoReturn:
        raise NotImplementedError(f"{self.home} must define {what}")

    @property
    def settings_class(self) -> type[StockSettings]:
        """The keys of its stock.toml: the class `Settings` of the part `settings`."""
        return self.part("settings").Settings

    @property
    def geometry(self) -> Geometry:
        """What it asks of the sampler: the `GEOMETRY` of the part `geometry`."""
        return self.part("geometry").GEOMETRY

    @_in("data")
    def check_keys(self, settings: Any, source: str) -> None:
        """Refuse keys that are each valid, but not together."""

    @_in("data")
    def read_data(self, settings: Any, table: ReadTable, through: int) -> Any:
        """Its tables as a `StockData`. The years run to the last catch or survey, and at least `through` that year."""
        self._lacks("read_data")

    @_in("data")
    def try_each_table(self, settings: Any, table: ReadTable, noted: Noted) -> None:
        """Read each table alone inside `with noted():`, so that `check` can list every problem at once."""

    @_in("data")
    def peel(self, stock: Stock, keys: dict[str, Any], last_year: int, last_fitted: int) -> set[str]:
        """End the stock file's `keys` in `last_year`, and name the tables that must lose their later rows."""
        self._lacks("peel")

    @_in("data")
    def with_observed(self, data: Any, observed: Mapping[str, ndarray]) -> Any:
        """Its data with new values for some of its model's observed variables, which never include a catch."""
        return replace(data, indices=with_values(data.indices, "index_{}", "values", observed))

    @_in("priors")
    def list_parameters(self, settings: Any, data: Any) -> list[Parameter]:
        self._lacks("list_parameters")

    @_in("priors")
    def check_priors(self, data: Any, priors: Priors) -> None:
        """Refuse priors that are in range, but impossible with these data."""

    @_in("notes")
    def outline(self, stock: Stock) -> list[str]:
        """The lines with which `check` introduces the stock."""
        return [f"Mass in {stock.settings.mass_unit}"]

    @_in("notes")
    def list_other_series(self, stock: Stock) -> list[tuple[str, str, ndarray]]:
        """The kind, name and years of each series that is neither a catch nor an index."""
        return []

    @_in("notes")
    def list_notes(self, stock: Stock) -> list[str]:
        """What the data lack."""
        return []

    @_in("notes")
    def list_warnings(self, stock: Stock) -> list[str]:
        """What looks wrong in them."""
        return []

    @_in("importing")
    def imported_files(self, imported: Any, name: str, unit: str) -> tuple[dict[str, str], list[str]]:
        """The text of each file of a stock folder, and notes for the user. Needed if the registry offers an import."""
        self._lacks("imported_files")

    @_in("importing")
    def read_ss3(self, folder: Path, mean_weights: Mapping[str, float]) -> Any:
        self._lacks("read_ss3")

    @_in("model")
    def build_model(self, stock: Stock) -> Model:
        """The generative model, with no change of variable."""
        self._lacks("build_model")

    @_in("geometry")
    def build_for_mode(self, stock: Stock) -> Model:
        """The model in the coordinates that `mode` searches."""
        raise InputError(f"a {stock.settings.family} model has no mode or profile: use fit")

    @_in("model")
    def explain_no_density(self, stock: Stock, usual_cause: str) -> str:
        return usual_cause

    @_in("outputs")
    def list_outputs(self, stock: Stock, model: Model) -> Outputs:
        """What a result keeps. It needs the trajectories B, F and catch, and each index's fit and log-likelihood."""
        self._lacks("list_outputs")

    @_in("outputs")
    def list_history(self, stock: Stock, model: Model) -> tuple[dict[str, Any], dict[str, ndarray]]:
        """For an export: the graph of each past variable, and their new coordinates."""
        return {}, {}

    @_in("outputs")
    def observed_data(self, stock: Stock) -> Dataset:
        self._lacks("observed_data")

    @_in("outputs")
    def list_summarised(self, stock: Stock) -> list[str]:
        """The parameters of summary.csv."""
        return list(stock.priors)

    @_in("outputs")
    def objective_components(self, stock: Stock, terms: dict[str, ndarray]) -> dict[str, float]:
        """The objective of `mode` by source, from the log density's terms at one point."""
        return {name: -float(values.sum()) for name, values in terms.items()}

    @_in("reference_points")
    def reference_points(self, stock: Stock, groups: Groups) -> Dataset:
        """By chain and draw, with `long_name` and `units`. One that can end on a bound counts those in `at_bound`."""
        self._lacks("reference_points")

    @_in("reference_points")
    def catches_at_reference_F(self, stock: Stock, draws: SpeciesDraws) -> dict[str, ndarray]:
        """What the last stock would give at each reference level of F, for `sustainability`."""
        raise InputError(f"a {stock.settings.family} model has no check of sustainability")

    @_in("checks")
    def list_caveats(self, stock: Stock, groups: Groups, where: Callable[[int], str]) -> list[str]:
        """What a reader must be told beside the numbers. `where` words a count of draws."""
        return []

    @_in("checks")
    def count_short_of_catch(self, stock: Stock, groups: Groups) -> int:
        """The draws in which the stock could not supply its catch."""
        return 0

    @_in("checks")
    def list_sources(self, residuals: Residuals) -> Iterable[Source]:
        return residuals.indices()

    @_in("figures")
    def look(self, stock: Stock) -> Look:
        return Look()

    @_in("figures")
    def selectivity_panels(self, stock: Stock, result: DataTree) -> list[Panel]:
        return []

    @_in("figures")
    def recruitment_curves(self, stock: Stock, draws: SpeciesDraws, largest_B: float) -> Panel | None:
        return None

    @_in("figures")
    def yield_curve(self, stock: Stock, draws: SpeciesDraws, F: ndarray, chosen: ndarray) -> Panel | None:
        """The equilibrium "biomass" and "yield" of the `chosen` draws, over F or as much of it as is possible."""
        return None

    @_in("simulation")
    def Simulator(self, stock: Stock, **options: Any) -> PriorDraws:
        raise InputError(f"a {stock.settings.family} model cannot simulate")

    @_in("future")
    def condition(self, draws: Draws) -> Part:
        """Its part of an operating model."""
        self._lacks("condition")

    @_in("future")
    def describe_variables(self) -> dict[str, tuple[str, str, str]]:
        """The dimensions, unit and meaning of any variable in that part which `management/variables.py` lacks."""
        return {}

    @_in("future")
    def list_needed(self, member: Dataset) -> list[str]:
        """The variables and attributes that its steps read, which are checked in an export."""
        return []

    @_in("future")
    def Future(self, batch: Batch, trial: Trial) -> Steps:
        self._lacks("Future")


def with_values(series: Mapping[str, Any], pattern: str, field: str, observed: Mapping[str, ndarray]) -> dict[str, Any]:
    """For `with_observed`: each series, with that field replaced if its name in the pattern is among the observed."""
    new = {name: observed[key] for name in series if (key := pattern.format(name)) in observed}
    return {name: replace(own, **{field: new[name]}) if name in new else own for name, own in series.items()}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        raise unknown_name("family", name, FAMILIES)
    return Family(FAMILIES[name])
