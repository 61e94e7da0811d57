"""Bayesian fish stock assessment on PyMC. The names here are the whole public interface: see docs/python.md."""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from bayes_aspm.cache_folders import redirect_unwritable_caches

if TYPE_CHECKING:
    from bayes_aspm import figures, procedures
    from bayes_aspm.analysis.findings import Comparison, Evaluation, ModelChecks, Projection, Retrospective, Sensitivity
    from bayes_aspm.analysis.sustainability import sustainability
    from bayes_aspm.analysis.tables import diagnostics, summary, trajectories
    from bayes_aspm.errors import ConvergenceWarning, InputError
    from bayes_aspm.inputs.stock import Stock, list_stocks, load_stock
    from bayes_aspm.management.conditions import Trial
    from bayes_aspm.management.operating_model import OperatingModel
    from bayes_aspm.management.tuning import Tuning
    from bayes_aspm.models.terms import build_model
    from bayes_aspm.workflow.comparing import compare
    from bayes_aspm.workflow.evaluating import mse
    from bayes_aspm.workflow.exporting import export
    from bayes_aspm.workflow.fitting import fit
    from bayes_aspm.workflow.importing import make_stock
    from bayes_aspm.workflow.mode import Mode, find_mode
    from bayes_aspm.workflow.model_checks import model_checks
    from bayes_aspm.workflow.operating import operating_model
    from bayes_aspm.workflow.profile import Profile, profile
    from bayes_aspm.workflow.projecting import project
    from bayes_aspm.workflow.retro import retro
    from bayes_aspm.workflow.runs import load_run
    from bayes_aspm.workflow.saving import save_run
    from bayes_aspm.workflow.sensitivity import sensitivity
    from bayes_aspm.workflow.simulation import simulate

redirect_unwritable_caches()

__version__ = version("bayes-aspm")
__all__ = [
    "Comparison",
    "ConvergenceWarning",
    "Evaluation",
    "InputError",
    "Mode",
    "ModelChecks",
    "OperatingModel",
    "Profile",
    "Projection",
    "Retrospective",
    "Sensitivity",
    "Stock",
    "Trial",
    "Tuning",
    "build_model",
    "compare",
    "diagnostics",
    "export",
    "figures",
    "find_mode",
    "fit",
    "list_stocks",
    "load_run",
    "load_stock",
    "make_stock",
    "model_checks",
    "mse",
    "operating_model",
    "procedures",
    "profile",
    "project",
    "retro",
    "save_run",
    "sensitivity",
    "simulate",
    "summary",
    "sustainability",
    "trajectories",
]

# PyMC takes seconds to import, so each name is imported on first use.
_HOMES = {
    "analysis.findings": ["Comparison", "Evaluation", "ModelChecks", "Projection", "Retrospective", "Sensitivity"],
    "analysis.sustainability": ["sustainability"],
    "analysis.tables": ["diagnostics", "summary", "trajectories"],
    "errors": ["ConvergenceWarning", "InputError"],
    "inputs.stock": ["Stock", "list_stocks", "load_stock"],
    "management.conditions": ["Trial"],
    "management.operating_model": ["OperatingModel"],
    "management.tuning": ["Tuning"],
    "models.terms": ["build_model"],
    "workflow.comparing": ["compare"],
    "workflow.evaluating": ["mse"],
    "workflow.exporting": ["export"],
    "workflow.fitting": ["fit"],
    "workflow.importing": ["make_stock"],
    "workflow.mode": ["Mode", "find_mode"],
    "workflow.model_checks": ["model_checks"],
    "workflow.operating": ["operating_model"],
    "workflow.profile": ["Profile", "profile"],
    "workflow.projecting": ["project"],
    "workflow.retro": ["retro"],
    "workflow.runs": ["load_run"],
    "workflow.saving": ["save_run"],
    "workflow.sensitivity": ["sensitivity"],
    "workflow.simulation": ["simulate"],
}


def __getattr__(name: str) -> Any:
    if name in ("figures", "procedures"):
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
