"""Imported data at age as the files of an age-structured stock."""

from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.imports.at_age import AgeImport, AgeSeries, AtAge
from bayes_aspm.inputs.imports.imported import FIGURES, name_for_stock_file, readme_text, toml_value
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.stock_file import FORMAT_VERSION, STOCK_FILE
from bayes_aspm.inputs.writing import table_text

FLAT_FILE = "flat_selectivity.csv"
PRIORS = {
    "h": ("Beta(mu=0.75, sigma=0.15)", "Generic. Fmsy and Bmsy rest on it, so replace it with what is known."),
    "sigma_R": ("LogNormal(mu=-0.36, sigma=0.5)", "Generic: median 0.7, with 95% in 0.26-1.9."),
    "theta": ("LogNormal(mu=-1, sigma=1)", "The stock may already be fished: median 0.37 of K, with 95% in 0.05-2.6."),
    "phi": ("Beta(alpha=2, beta=4)", "Any fishing may have shaped the first year's ages: 95% in 0.05-0.72."),
}


def age_files(imported: AgeImport, unit: str) -> tuple[dict[str, str], list[str]]:
    """The text of each file by name, and the notes for the user."""
    writer = _Writer(imported)
    heading = {"family": "age-structured", "title": imported.title, "source": imported.source, "mass_unit": unit}
    population = {"first_age": int(imported.ages[0]), "plus_age": int(imported.ages[-1]), "dynamics": "baranov"}
    sections: dict[str, dict[str, Any]] = {
        "": {"format_version": FORMAT_VERSION} | heading,
        "population": population | imported.population | writer.biology(),
    }
    for kind, series, keys_of in ("fleets", imported.fleets, writer.fleet), ("indices", imported.indices, writer.index):
        sections |= {f"{kind}.{toml_value(writer.names[id(own)])}": keys_of(own) for own in series}
    if all(keys.get("use") is False for name, keys in sections.items() if name.startswith("indices")):
        raise InputError(f"no index has values in two of the catch years, {writer.years[0]}-{writer.years[-1]}")
    if imported.reference_years:
        sections["reference_points"] = {"years": imported.reference_years}
    sections["priors"] = {name: {"value": value, "reason": reason} for name, (value, reason) in PRIORS.items()}
    text = "".join(
        f"\n[{name}]\n" * bool(name) + "".join(f"{key} = {toml_value(value)}\n" for key, value in keys.items())
        for name, keys in sections.items()
    )
    notes = [
        *imported.notes,
        *writer.notes,
        "Each index is fitted as a total and its proportions at age, which are Dirichlet-multinomial with an estimated "
        "precision. The first year's ages are in equilibrium.",
        "The priors on h and sigma_R are generic. Reference points rest on h, so replace it with what is known.",
    ]
    return {STOCK_FILE: text, **writer.files, "README.md": readme_text(imported.title, imported.source, notes)}, notes


class _Writer:
    """Each method returns keys, and adds the tables that they name to `files`."""

    def __init__(self, imported: AgeImport) -> None:
        self._imported, self.years = imported, imported.fleets[0].years
        self.files: dict[str, str] = {}
        self.notes: list[str] = []
        self.names: dict[int, str] = {}
        for series in (*imported.fleets, *imported.indices):
            self.names[id(series)] = name = name_for_stock_file(series.name, list(self.names.values()))
            if name != series.name:
                self.notes.append(f"The series {series.name!r} is named {name}.")

    def biology(self) -> dict[str, Any]:
        return {key: self._by_year(f"{key}.csv", table) for key, table in self._imported.biology.items()}

    def fleet(self, series: AgeSeries) -> dict[str, Any]:
        name = self.names[id(series)]
        keys = series.keys | {"catch": self._totals(f"catch_{name}.csv", series) | series.keys.get("catch", {})}
        if series.weight:
            keys["weight"] = self._by_year(f"weight_{name}.csv", series.weight)
        if unknown := series.years[np.isnan(series.totals)].tolist():
            self.notes.append(f"The catch of {name} is unknown in {span_text(unknown)}, and will be estimated.")
        return keys | self._composition(series)

    def index(self, series: AgeSeries) -> dict[str, Any]:
        name, first, last = self.names[id(series)], int(self.years[0]), int(self.years[-1])
        keys = self._totals(f"index_{name}.csv", series) | series.keys
        is_inside, is_known = (series.years >= first) & (series.years <= last), np.isfinite(series.totals)
        if not is_inside.all():
            keys["years"] = [first, last]
            outside = span_text(series.years[~is_inside].tolist())
            self.notes.append(f"{name} runs outside the catch years, in {outside}: those values are not fitted.")
        if keys.get("use", True) and (is_inside & is_known).sum() < 2:
            keys["use"] = False
            self.notes.append(f"{name} is not fitted: it has under two usable values.")
        if isinstance(fleet := keys.get("fleet"), AgeSeries):
            keys["fleet"] = self.names[id(fleet)]
        elif "selectivity" not in keys:
            keys["selectivity"] = {"file": FLAT_FILE, "column": "selectivity"}
            self.files[FLAT_FILE] = "age,selectivity\n" + "".join(f"{age},1\n" for age in self._imported.ages)
        return keys | self._composition(series)

    def _totals(self, file: str, series: AgeSeries) -> dict[str, Any]:
        columns = {"value": series.totals} | ({} if series.cvs is None else {"cv": series.cvs})
        self.files[file] = table_text(series.years, list(columns), np.column_stack(list(columns.values())), FIGURES)
        errors = {} if series.cvs is None else {"cv_column": "cv", "cv_scale": "arithmetic"}
        return {"file": file, "column": "value"} | errors

    def _composition(self, series: AgeSeries) -> dict[str, Any]:
        """A year with no fish has no proportions."""
        if series.numbers is None or len(series.numbers.ages) < 2:
            return {}
        table, file = series.numbers, f"ages_{self.names[id(series)]}.csv"
        is_sampled = np.nansum(table.values, axis=1) > 0
        if not (is_sampled & np.isin(table.years, self.years)).any():
            return {}
        self._write(file, AtAge(table.years[is_sampled], table.ages, table.values[is_sampled]))
        likelihood = {"likelihood": "dirichlet-multinomial", "sample_size": series.sample_size}
        return {"composition": {"file": file, "ages": table.ages[[0, -1]].tolist(), **likelihood}}

    def _by_year(self, file: str, table: AtAge) -> dict[str, Any]:
        self._write(file, table)
        if absent := np.setdiff1d(self.years, table.years).tolist():
            self.notes.append(f"{file} has no values for {span_text(absent)}, so those years take the nearest.")
        return {"file": file} | ({"other_years": "nearest"} if absent else {})

    def _write(self, file: str, table: AtAge) -> None:
        headers = [f"{age}{'+' * int(age == self._imported.ages[-1])}" for age in table.ages]
        self.files[file] = table_text(table.years, headers, table.values, FIGURES)
