"""The studies' tables as text."""

import math
from typing import Any

import pandas as pd

from bayes_aspm.analysis.findings import Comparison, ModelChecks, Retrospective, Sensitivity
from bayes_aspm.analysis.power_scaling import CONFLICT, PRIOR_DRIVEN, UNCLEAR
from bayes_aspm.report.numbers import percent, significant
from bayes_aspm.report.text_table import TextTable

MAIN_POINTS = ["K", "MSY", "B_MSY", "F_MSY", "B_last", "B_over_BMSY", "F_over_FMSY"]
COMPARED = {
    "K": "K",
    "MSY": "MSY",
    "B_over_BMSY": "B / Bmsy",
    "F_over_FMSY": "F / Fmsy",
    "P_overfished": "P(overfished)",
    "P_overfishing": "P(overfishing)",
}
# Hurtado-Ferro et al. (2015), for biomass of long-lived species.
USUAL_RHO = (-0.15, 0.2)


def sensitivity_tables(study: Sensitivity) -> list[TextTable]:
    main = study.priors[study.priors["quantity"].isin(MAIN_POINTS)]
    flagged = main[main["verdict"].isin([PRIOR_DRIVEN, CONFLICT, UNCLEAR])].sort_values(
        "prior_sensitivity", ascending=False
    )
    rows = []
    for (prior, verdict), own in flagged.groupby(["prior", "verdict"], sort=False):
        names = own.groupby("component")["quantity"].agg(", ".join)
        affected = "; ".join(f"{species}: {each}" if species else each for species, each in names.items())
        rows.append([prior, verdict, affected, _decimals(own["prior_sensitivity"].max())])
    title = "Priors that move a main reference point"
    tables = [
        TextTable(title, ["Prior", "Verdict", "Quantities", ">Largest sensitivity"], rows, "No estimated prior does.")
    ]
    if len(study.alternatives):
        tables.append(_side_by_side("Other priors", study, study.alternatives, "alternative", "method"))
    return tables


def contraction_table(study: Sensitivity) -> TextTable:
    rows = [[prior, _decimals(share), _decimals(shift)] for prior, share, shift in study.contraction.to_numpy()]
    return TextTable("What the data taught", ["Prior", ">Contraction", ">Shift (prior sds)"], rows)


def retro_tables(study: Retrospective) -> list[TextTable]:
    rows = []
    for row in study.rho.to_dict("records"):
        is_large = row["quantity"] in ("B", "B_last") and not USUAL_RHO[0] <= row["mohn_rho"] <= USUAL_RHO[1]
        note = f"outside the usual {USUAL_RHO[0]} to {USUAL_RHO[1]}" * is_large
        rows.append(
            [f"{row['quantity']} {row['component']}".strip(), _decimals(row["mohn_rho"], 3), str(row["peels"]), note]
        )
    tables = [TextTable("Mohn's rho", ["Quantity", ">Rho", ">Peels", "Note"], rows, "No peel could be fitted.")]
    if len(study.mase):
        rows = [
            [
                name,
                _decimals(score),
                str(count),
                "no value to predict" if not count else "no better than its previous value" * (score >= 1),
            ]
            for name, score, count in study.mase.to_numpy()
        ]
        tables.append(TextTable("Hindcasts", ["Index", ">MASE", ">Years", "Note"], rows))
    return tables


def check_tables(sources: pd.DataFrame) -> list[TextTable]:
    """Each reason for a blank is given once, below the table, under a letter."""
    notes = {note: chr(ord("a") + place) for place, note in enumerate(filter(None, sources["note"].unique()))}
    rows = [
        [
            row["source"],
            _decimals(row["residual_sd"]),
            *(_decimals(row[name]) for name in ("runs_p", "p_spread", "p_extreme", "p_serial")),
            f"({notes[row['note']]})"
            if math.isnan(row["elpd_loo"])
            else f"{row['elpd_loo']:.1f} ± {row['elpd_se']:.1f}",
            row["verdict"],
        ]
        for row in sources.to_dict("records")
    ]
    headings = ["Source", ">Residual sd", ">Runs p", ">Spread p", ">Outlier p", ">Serial p", ">LOO", "Verdict"]
    reasons = [TextTable("", [], [], f"({letter}) {note}") for note, letter in notes.items()]
    return [TextTable("Checks by data source", headings, rows), *reasons]


def prior_tables(study: ModelChecks) -> list[TextTable]:
    points = study.prior_points[study.prior_points["quantity"].isin(MAIN_POINTS)].to_dict("records")
    rows = [
        [f"{row['quantity']} {row['component']}".strip(), study.units.get(row["quantity"], ""), _interval(row)]
        for row in points
    ]
    return [TextTable("From the priors and catches alone", ["Quantity", "Unit", ">Median (95% interval)"], rows)]


def comparison_tables(study: Comparison) -> list[TextTable]:
    weights = study.points["weight"].map(_decimals)
    return [_side_by_side("Reference points", study, study.points.assign(weight=weights), "run", "weight")]


def _side_by_side(
    title: str, study: Sensitivity | Comparison, table: pd.DataFrame, label: str, detail: str
) -> TextTable:
    rows = []
    for species in table["component"].unique():
        for name, own in table[table["component"] == species].groupby(label, sort=False):
            cells = {row["quantity"]: row for row in own.to_dict("records")}
            heading = name + f", {species}" * bool(species) + " (NOT CONVERGED)" * (not own["converged"].all())
            rows.append([heading, own[detail].iloc[0], *(_cell(cells.get(quantity), study) for quantity in COMPARED)])
    units = {quantity: f" ({study.units[quantity]})" for quantity in COMPARED if study.units.get(quantity)}
    headings = [
        label.capitalize(),
        detail.capitalize(),
        *(f">{name}{units.get(each, '')}" for each, name in COMPARED.items()),
    ]
    kept = [place for place in range(len(headings)) if any(row[place] for row in rows)]
    return TextTable(
        f"{title}: medians and 95% intervals", [headings[n] for n in kept], [[row[n] for n in kept] for row in rows]
    )


def _cell(row: dict[str, Any] | None, study: Sensitivity | Comparison) -> str:
    if row is None:
        return ""
    if row["quantity"].startswith("P_"):
        return percent(row["mean"])
    # Where runs differ in unit, the heading has none.
    return _interval(row) + f" {row.get('unit', '')}" * bool(row.get("unit") and not study.units.get(row["quantity"]))


def _interval(row: dict[str, Any]) -> str:
    return "{} ({}-{})".format(*(significant(row[name]) for name in ("q50", "q2.5", "q97.5")))


def _decimals(value: float, places: int = 2) -> str:
    return "" if math.isnan(value) else f"{value:z.{places}f}"
