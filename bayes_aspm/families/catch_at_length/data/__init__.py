"""The stock's tables as arrays. `tables.py` reads them all."""

from bayes_aspm.families.catch_at_length.data.tables import LengthStock, peel, read_data, try_each_table

__all__ = ["LengthStock", "peel", "read_data", "try_each_table"]
