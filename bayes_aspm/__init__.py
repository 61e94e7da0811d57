"""Bayesian fish stock assessment on PyMC. The names here are the whole public interface: see docs/python.md."""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayes_aspm import figures
    from bayes_aspm.analysis.findings import Comparison, ModelChecks, Retrospective, Sensitivity
    from bayes_aspm.analysis.sustainability import sustainability
    from bayes_aspm.analysis.tables import diagnostics, summary, trajectories
    from bayes_aspm.errors import ConvergenceWarning, InputError
    from bayes_aspm.inference.storage import load_run
    from bayes_aspm.inputs.stock import Stock, list_stocks, load_stock
    from bayes_aspm.models.families import build_model
    from bayes_aspm.workflow.comparing import compare
    from bayes_aspm.workflow.fitting import fit
    from bayes_aspm.workflow.mode import Mode, find_mode
    from bayes_aspm.workflow.model_checks import model_checks
    from bayes_aspm.workflow.profile import Profile, profile
    from bayes_aspm.workflow.retro import retro
    from bayes_aspm.workflow.saving import save_run
    from bayes_aspm.workflow.sensitivity import sensitivity
    from bayes_aspm.workflow.simulation import simulate

__version__ = version("bayes-aspm")
__all__ = [
    "Comparison",
    "ConvergenceWarning",
    "InputError",
    "Mode",
    "ModelChecks",
    "Profile",
    "Retrospective",
    "Sensitivity",
    "Stock",
    "build_model",
    "compare",
    "diagnostics",
    "figures",
    "find_mode",
    "fit",
    "list_stocks",
    "load_run",
    "load_stock",
    "model_checks",
    "profile",
    "retro",
    "save_run",
    "sensitivity",
    "simulate",
    "summary",
    "sustainability",
    "trajectories",
]

# PyMC takes seconds to import, so each name is looked up on first use, in the lightest module first.
_HOMES = (
    "errors",
    "inputs.stock",
    "inference.storage",
    "analysis.tables",
    "analysis.sustainability",
    "analysis.findings",
    "workflow.sensitivity",
    "workflow.retro",
    "workflow.comparing",
    "models.families",
    "workflow.fitting",
    "workflow.saving",
    "workflow.mode",
    "workflow.simulation",
    "workflow.profile",
    "workflow.model_checks",
)


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(f"{__name__}.figures")
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
