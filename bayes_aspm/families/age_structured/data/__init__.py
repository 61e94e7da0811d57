"""The stock's tables as arrays. `tables.py` reads them all."""

from bayes_aspm.families.age_structured.data.kinds import check_keys
from bayes_aspm.families.age_structured.data.peeling import peel
from bayes_aspm.families.age_structured.data.problems import try_each_table
from bayes_aspm.families.age_structured.data.tables import AgeStock, read_data, with_observed

__all__ = ["AgeStock", "check_keys", "peel", "read_data", "try_each_table", "with_observed"]
