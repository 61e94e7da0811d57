"""The `pm.Model`. `builder.py` reads from top to bottom."""

from bayes_aspm.families.age_structured.model.builder import (
    build_for_mode,
    build_model,
    explain_no_density,
    rebuild_history,
)

__all__ = ["build_for_mode", "build_model", "explain_no_density", "rebuild_history"]
