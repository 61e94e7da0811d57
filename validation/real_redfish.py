"""The real Unit 3 and 2J3K series as stocks. They are other people's data, and stay outside the project."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

import bayes_aspm
from validation.case import REFERENCE
from validation.shipped_stocks import edited


@contextmanager
def real_stock(name: str) -> Iterator[Path]:
    """The stand-in's model on the real series. Neither has commercial lengths, and 2J3K has none from its survey."""
    is_unit3 = name == "redfish-unit3"
    fixed = {row["name"]: row["prior"].split()[-1] for row in bayes_aspm.load_stock("redfish-2j3k").describe_priors()}
    shape = {part: fixed[f"selectivity_{part}[commercial]"] for part in ("l50", "width")}
    edits = [("simulated = true", ""), ('composition = { file = "composition_commercial', "# ")]
    if is_unit3:
        borrowed = "".join(f'"selectivity_{part}[commercial]" = {value}\n' for part, value in shape.items())
        edits += [("[priors]\n", f"[priors]\n{borrowed}"), ('column = "simulated"', 'column = "kt"\ncv_column = "cv"')]
    else:
        edits += [('column = "simulated"', 'column = "kt"'), ("composition = { file", "# ")]

    source = REFERENCE / name.replace("-", "_")
    series = pd.read_csv(next(source.glob("ram_*catch_survey.csv")), index_col="year") / 1000
    index = series["survey_biomass_t"].dropna().to_frame("kt")
    with edited(name, [("stock.toml", *edit) for edit in edits]) as folder:
        if is_unit3:
            index["cv"] = pd.read_csv(source / "survey_biomass_derived.csv", index_col="year")["cv"]
            lengths = pd.read_csv(source / "survey_at_length_derived.csv").query("year in @index.index")
            wide = lengths.pivot_table("abundance_thousands", "year", "length_cm", aggfunc="sum", fill_value=0)
            wide.reindex(columns=range(1, wide.columns.max() + 1), fill_value=0).to_csv(
                folder / "composition_survey.csv"
            )
        index.to_csv(folder / "index_survey.csv")
        series["catch_t"].to_csv(folder / "catch_commercial.csv")
        yield folder
