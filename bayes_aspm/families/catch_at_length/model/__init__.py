"""The `pm.Model`. `builder.py` reads from top to bottom."""

from bayes_aspm.families.catch_at_length.model.builder import build_for_mode, build_model, rebuild_history

__all__ = ["build_for_mode", "build_model", "rebuild_history"]
