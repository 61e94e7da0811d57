"""The `pm.Model`. `builder.py` reads from top to bottom."""

from bayes_aspm.families.age_structured.model.builder import build_model, explain_no_density

__all__ = ["build_model", "explain_no_density"]
