"""Imported data at age as the files of an age-structured stock."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.at_age import AgeImport, AgeSeries, AtAge
from bayes_aspm.formats.imported import FIGURES, Prior, amount, name_for_stock_file, readme_text, toml_value
from bayes_aspm.formats.ss3.at_age import read_ss3_at_age
from bayes_aspm.inputs.late_surveys import run_on
from bayes_aspm.inputs.spans import span_text
from bayes_aspm.inputs.stock_file import FORMAT_VERSION, STOCK_FILE
from bayes_aspm.inputs.writing import table_text

FLAT_FILE = "flat_selectivity.csv"
# In bytes. A series' name becomes part of its files' names.
LONGEST_NAME = 200
PRIORS = {
    "h": ("Beta(mu=0.75, sigma=0.15)", "Generic. Fmsy and Bmsy rest on it, so replace it with what is known."),
    "sigma_R": ("LogNormal(mu=-0.36, sigma=0.5)", "Generic: median 0.7, with 95% in 0.26-1.9."),
    "theta": ("LogNormal(mu=-1, sigma=1)", "The stock may already be fished: median 0.37 of K, with 95% in 0.05-2.6."),
    "phi": ("Beta(alpha=2, beta=4)", "Any fishing may have shaped the first year's ages: 95% in 0.05-0.72."),
}


def read_ss3(folder: Path, mean_weights: Mapping[str, float]) -> AgeImport:
    if mean_weights:
        raise InputError("--mean-weight is for a production stock: an age-structured one takes catch in numbers")
    return read_ss3_at_age(folder)


def imported_files(imported: AgeImport, family: str, unit: str) -> tuple[dict[str, str], list[str]]:
    """The text of each file by name, and the notes for the user."""
    writer = _Writer(imported)
    heading = {"family": family, "title": imported.title, "source": imported.source, "mass_unit": unit}
    population = {"first_age": int(imported.ages[0]), "plus_age": int(imported.ages[-1]), "dynamics": "baranov"}
    sections: dict[str, dict[str, Any]] = {
        "": {"format_version": FORMAT_VERSION} | heading,
        "population": population | imported.population | writer.biology(),
    }
    for kind, series, keys_of in ("fleets", imported.fleets, writer.fleet), ("indices", imported.indices, writer.index):
        sections |= {f"{kind}.{toml_value(writer.names[own])}": keys_of(own) for own in series}
    indices = [keys for name, keys in sections.items() if name.startswith("indices")]
    if not any(keys.get("use", True) and keys.get("fit_total", True) for keys in indices):
        raise InputError(f"no index has values to fit in two of the catch years, {writer.years[0]}-{writer.years[-1]}")
    if imported.reference_years:
        sections["reference_points"] = {"years": imported.reference_years}
    priors = PRIORS | imported.priors | writer.priors()
    sections["priors"] = {name: {"value": value, "reason": reason} for name, (value, reason) in priors.items()}
    text = "".join(
        f"\n[{name}]\n" * bool(name) + "".join(f"{key} = {toml_value(value)}\n" for key, value in keys.items())
        for name, keys in sections.items()
    )
    notes = [
        *writer.totals,
        *imported.notes,
        *writer.notes,
        "Each index is fitted as a total and its proportions at age, which are Dirichlet-multinomial with an estimated "
        "precision. The first year's ages are in equilibrium.",
    ]
    if "h" not in imported.priors:
        notes.append("The prior on h is generic. Reference points rest on h, so replace it with what is known.")
    if "sigma_R" not in imported.priors:
        notes.append("The prior on sigma_R is generic.")
    return {STOCK_FILE: text, **writer.files, "README.md": readme_text(imported.title, imported.source, notes)}, notes


class _Writer:
    """Each method returns keys, and adds the tables that they name to `files`. `totals` say what each series holds."""

    def __init__(self, imported: AgeImport) -> None:
        self._imported, self.years = imported, imported.fleets[0].years
        used = [own.years[own.totals > 0] for own in imported.indices if own.keys.get("use", True)]
        self._model_years = run_on(self.years, used)
        self.files: dict[str, str] = {}
        self.notes: list[str] = []
        self.names: dict[AgeSeries, str] = {}
        for series in (*imported.fleets, *imported.indices):
            short = series.name.encode()[:LONGEST_NAME].decode(errors="ignore")
            self.names[series] = name = name_for_stock_file(short, list(self.names.values()))
            if name != series.name:
                self.notes.append(f"The series {series.name!r} is named {name}.")
        in_mass = [own for own in imported.fleets if own.keys.get("catch", {}).get("measure") != "numbers"]
        total = amount(sum(np.nansum(own.totals) for own in in_mass))
        self.totals = [f"The total catch is {total}, in {self.years[0]}-{self.years[-1]}."] * bool(in_mass)

    def biology(self) -> dict[str, Any]:
        return {key: self._by_year(f"{key}.csv", table, self.years) for key, table in self._imported.biology.items()}

    def fleet(self, series: AgeSeries) -> dict[str, Any]:
        name = self.names[series]
        keys = series.keys | {"catch": self._values(f"catch_{name}.csv", series) | series.keys.get("catch", {})}
        if series.weight:
            keys["weight"] = self._weights(f"weight_{name}.csv", series.weight, self.years)
        if unknown := series.years[np.isnan(series.totals)].tolist():
            self.notes.append(f"The catch of {name} is unknown in {span_text(unknown)}, and will be estimated.")
        keys |= self._selectivity(series) | self._composition(series, self.years)
        caught = f"a catch of {amount(np.nansum(series.totals))}"
        self.totals.append(f"Fleet {name} has {caught} {_in_years(series.years[series.totals > 0])}.")
        return keys

    def index(self, series: AgeSeries) -> dict[str, Any]:
        name, years = self.names[series], self._model_years
        keys = self._values(f"index_{name}.csv", series) | series.keys
        is_inside, is_known = np.isin(series.years, years), np.isfinite(series.totals)
        fitted, composition = series.years[is_inside & is_known], self._composition(series, years)
        if not is_inside.all():
            keys["years"] = [int(years[0]), int(years[-1])]
        if outside := series.years[is_known & ~is_inside].tolist():
            self.notes.append(
                f"{name} runs outside the model's years, in {span_text(outside)}: those values are not fitted."
            )
        if keys.get("use", True) and keys.get("fit_total", True) and len(fitted) < 2:
            keys["use"] = False
            self.notes.append(f"{name} is not fitted: it has under two usable values.")
        if not keys.get("fit_total", True) and not composition:
            keys["use"] = False
        if keys.get("use", True) and (late := fitted[fitted > self.years[-1]].tolist()):
            self.notes.append(f"{name} is fitted in {span_text(late)}, after the last catch. That catch is estimated.")
        if series.weight:
            keys["weight"] = self._weights(f"weight_{name}.csv", series.weight, fitted)
        if series.coverage:
            keys["coverage"] = self._by_year(f"coverage_{name}.csv", series.coverage, fitted)
        keys |= self._selectivity(series) | composition
        if isinstance(fleet := keys.get("fleet"), AgeSeries):
            keys["fleet"] = self.names[fleet]
        elif "selectivity" not in keys:
            keys["selectivity"] = {"file": FLAT_FILE, "column": "selectivity"}
            self.files[FLAT_FILE] = "age,selectivity\n" + "".join(f"{age},1\n" for age in self._imported.ages)
        unfitted = "" if keys.get("use", True) and keys.get("fit_total", True) else ", which are not fitted"
        self.totals.append(f"Index {name} has values {_in_years(fitted)}{unfitted}.")
        return keys

    def priors(self) -> dict[str, Prior]:
        """By their keys in stock.toml."""
        priors = {}
        for series in self.names:
            for own in series.priors:
                component = self.names[series] + f" {own.year}" * bool(own.year)
                priors[toml_value(f"{own.parameter}[{component}]")] = (own.value, own.reason)
        return priors

    def _values(self, file: str, series: AgeSeries) -> dict[str, Any]:
        columns = {"value": series.totals} | ({} if series.cvs is None else {"cv": series.cvs})
        self.files[file] = table_text(series.years, list(columns), np.column_stack(list(columns.values())), FIGURES)
        errors = {} if series.cvs is None else {"cv_column": "cv", "cv_scale": "arithmetic"}
        return {"file": file, "column": "value"} | errors

    def _selectivity(self, series: AgeSeries) -> dict[str, Any]:
        if isinstance(other := series.keys.get("selectivity", {}).get("same_as"), AgeSeries):
            return {"selectivity": {"same_as": self.names[other]}}
        if series.selectivity is None:
            return {}
        file = f"selectivity_{self.names[series]}.csv"
        self._write(file, series.selectivity)
        form = "partly-fixed" if np.isnan(series.selectivity.values).any() else "table"
        return {"selectivity": {"form": form, "file": file} | series.keys.get("selectivity", {})}

    def _composition(self, series: AgeSeries, years: np.ndarray) -> dict[str, Any]:
        """A year with no fish, or only one age, has no proportions."""
        if series.numbers is None:
            return {}
        name, table = self.names[series], self._selected(series, series.numbers)
        is_sampled = (np.nansum(table.values, axis=1) > 0) & (np.isfinite(table.values).sum(axis=1) > 1)
        if not (is_sampled & np.isin(table.years, years)).any():
            return {}
        file, sizes = f"ages_{name}.csv", np.broadcast_to(series.sample_size, table.years.shape)[is_sampled]
        self._write(file, AtAge(table.years[is_sampled], table.ages, table.values[is_sampled]))
        ages = series.groups or table.ages[[0, -1]].tolist()
        keys = {"file": file, "ages": ages, "likelihood": "dirichlet-multinomial"}
        for key, own in series.ageing.items():
            keys[key] = self._by_year(f"{key}_{name}.csv", own, table.years[is_sampled])
        if (sizes == sizes[0].round()).all():
            return {"composition": keys | {"sample_size": int(sizes[0])}}
        file = f"sample_sizes_{name}.csv"
        self.files[file] = table_text(table.years[is_sampled], ["size"], sizes[:, None], FIGURES)
        return {"composition": keys | {"sample_sizes": {"file": file}}}

    def _selected(self, series: AgeSeries, numbers: AtAge) -> AtAge:
        """Blank at the ages where selectivity is fixed at zero, since no fish can be predicted there."""
        owner = series
        while isinstance(
            other := owner.keys.get("fleet") or owner.keys.get("selectivity", {}).get("same_as"), AgeSeries
        ):
            owner = other
        # A misread fish can be recorded at any age.
        if (curve := owner.selectivity) is None or series.ageing:
            return numbers
        rows = (np.searchsorted(curve.years, numbers.years, side="right") - 1).clip(min=0)
        is_unselected = curve.values[rows][:, numbers.ages.clip(max=curve.ages[-1]) - curve.ages[0]] == 0
        if lost := numbers.ages[(is_unselected & (numbers.values > 0)).any(axis=0)].tolist():
            self.notes.append(
                f"{self.names[series]} has fish at ages {span_text(lost)}, where its selectivity is fixed at 0. "
                "They are left out of its proportions."
            )
        return AtAge(numbers.years, numbers.ages, np.where(is_unselected, np.nan, numbers.values))

    def _weights(self, file: str, table: AtAge, needed: np.ndarray) -> dict[str, Any]:
        """A year in which a series took no fish often has no weights."""
        if (is_weighed := (table.values > 0).any(axis=1)).any():
            table = AtAge(table.years[is_weighed], table.ages, table.values[is_weighed])
        return self._by_year(file, table, needed)

    def _by_year(self, file: str, table: AtAge, needed: np.ndarray) -> dict[str, Any]:
        self._write(file, table)
        if absent := np.setdiff1d(needed, table.years).tolist():
            self.notes.append(f"{file} has no values for {span_text(absent)}, so those years take the nearest.")
        return {"file": file} | ({"other_years": "nearest"} if absent else {})

    def _write(self, file: str, table: AtAge) -> None:
        headers = [f"{age}{'+' * int(age == self._imported.ages[-1])}" for age in table.ages]
        self.files[file] = table_text(table.years, headers, table.values, FIGURES)


def _in_years(years: np.ndarray) -> str:
    return f"in {len(years)} year{'s' * (len(years) != 1)}" + f" ({span_text(years.tolist())})" * bool(len(years))
