"""The cases of docs/production-checks.md and docs/redfish-3ln.md."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

import bayes_aspm
from validation.case import REFERENCE, STOCKS, Case, slug
from validation.cases.posteriors import (
    interval,
    posterior_case,
)
from validation.peers.jags import FILES, NEEDS, QUANTITIES, run_jags
from validation.real_production import (
    ANNUAL,
    APPENDIX_B,
    CONTINUOUS,
    albacore_as_in_jags,
    bigeye_as_in_aspic,
    real,
    swordfish_as_in_jabba,
)
from validation.recorder import Recorder
from validation.shipped_stocks import read_truth, scenarios_of, shipped, with_priors

SEEDS = 5
FAMILIES = {"annual": ANNUAL, "continuous": CONTINUOUS}
# A heading's quantity and decimal places.
COLUMNS = {
    "K": ("K", 0),
    "r": ("r", 2),
    "MSY": ("MSY", 1),
    "Process sd": ("sigma_process", 2),
    "B/Bmsy": ("B_over_BMSY", 2),
    "F/Fmsy": ("F_over_FMSY", 2),
}
PYMC_DRAWS = 5000
STAND_INS = ["redfish-3ln-production", "redfish-3ln-continuous"]


MODELS_OF_3LN = {"Annual": (ANNUAL, {}), "Annual, Appendix B": (ANNUAL, APPENDIX_B), "Continuous": (CONTINUOUS, {})}
POINTS = ["q50", "q2.5", "q97.5"]


def status_rows(headings: list[str], summary: pd.DataFrame, stock: bayes_aspm.Stock) -> list[dict[str, str]]:
    # So that stocks in either unit can share a table.
    in_tonnes = summary.index.isin([("K", ""), ("MSY", "")]) & (stock.settings.mass_unit == "t")
    summary = summary[POINTS].div(1 + 999 * in_tonnes, axis=0)
    return [{heading: interval(summary, COLUMNS[heading][0], "", COLUMNS[heading][1]) for heading in headings}]


def beside_jags(record: Recorder, stock: bayes_aspm.Stock) -> None:
    def points(seed: int) -> pd.DataFrame:
        return (
            bayes_aspm.summary(record.fit(stock, seed)).set_index("quantity").loc[QUANTITIES, ["q2.5", "q50", "q97.5"]]
        )

    theirs, ours = run_jags()[0], np.array([points(seed) for seed in record.seeds(SEEDS)], float)
    misses = np.abs(ours / theirs - 1).max(axis=0)
    for n, name in enumerate(QUANTITIES):
        cells = {
            "Quantity": name,
            "JAGS": "{1:.3g} ({0:.3g}-{2:.3g})".format(*theirs[n]),
            "Here": "{1:.3g} ({0:.3g}-{2:.3g})".format(*ours[0, n]),
            "In the median (target 3%)": f"{misses[n, 1]:.1%}",
            "In an interval's end (target 6%)": f"{misses[n, ::2].max():.1%}",
        }
        record.row("albacore-jags", cells)
    record.target("medians within 3% of JAGS's", misses[:, 1].max() <= 0.03)
    record.target("intervals within 6% of JAGS's", misses[:, ::2].max() <= 0.06)


def beside_pymc(record: Recorder, stock: bayes_aspm.Stock) -> None:
    """PyMC's own sampler, on the model as `build_model` states it. It needs short steps in those variables."""
    import arviz as az
    import pymc as pm

    def summarised(posterior: xr.DataTree, B: xr.DataArray) -> pd.DataFrame:
        chosen = posterior.to_dataset()[["K", "r", "q", "sigma_process", "sigma_index"]].squeeze(drop=True)
        return az.summary(np.log(chosen.assign(B_last=B.isel(year=-1, drop=True))), round_to="none")

    draws = record.draws or PYMC_DRAWS
    with bayes_aspm.build_model(stock):
        theirs = pm.sample(draws, chains=4, cores=1, target_accept=0.99, random_seed=1, progressbar=False)
    ours = bayes_aspm.fit(stock, seed=1, draws=draws, progress=False)
    record.judge(bayes_aspm.diagnostics(ours))
    tables = {
        "`pm.sample`": summarised(theirs["posterior"], theirs["posterior"]["B"]),
        "`fit`": summarised(ours["posterior"], ours["trajectories"]["B"]),
    }
    for name in tables["`fit`"].index:
        first, second = (table.loc[name] for table in tables.values())
        errors = {own: np.hypot(first[f"mcse_{own}"], second[f"mcse_{own}"]) for own in ("mean", "sd")}
        gaps = {own: (second[own] - first[own]) / error for own, error in errors.items()}
        cells = {label: "{mean:.3f} ({sd:.3f})".format(**table.loc[name]) for label, table in tables.items()}
        cells |= {f"Gap in the {own}, in Monte Carlo errors": f"{gap:.1f}" for own, gap in gaps.items()}
        record.row("albacore-pymc", {"Log of": f"`{name}`"} | cells)
        record.target("within three Monte Carlo errors of PyMC's sampler", max(map(abs, gaps.values())) <= 3)
    divergences = int(theirs["sample_stats"]["diverging"].sum())
    least = tables["`pm.sample`"]["ess_bulk"].min()
    record.note(f"PyMC: {divergences} divergences in {4 * draws} draws, and a smallest ESS of {least:.0f}")


def _optimum(record: Recorder, stock: bayes_aspm.Stock, peer: str, MSY: float, status: float) -> pd.Series:
    ours = record.mode(stock).estimates.set_index("quantity")["value"]
    record.target(f"MSY within 5% of {peer}'s", abs(ours["MSY"] / MSY - 1) <= 0.05)
    record.target(f"B/Bmsy within 0.1 of {peer}'s", abs(ours["B_over_BMSY"] - status) <= 0.1)
    return ours


def beside_spict(record: Recorder, stock: bayes_aspm.Stock) -> None:
    ours = _optimum(record, stock, "SPiCT", MSY=19.97, status=0.636)
    places = {"K": 1, "r": 3, "MSY": 2, "B_over_BMSY": 3, "F_over_FMSY": 2}
    for cells in (
        ["SPiCT", "221.8", "0.360", "19.97", "0.636", "1.97"],
        ["Here", *(f"{ours[name]:.{n}f}" for name, n in places.items())],
    ):
        record.row("albacore-spict", dict(zip(["", "K", "r", "MSY", "B/Bmsy", "F/Fmsy"], cells, strict=True)))


def beside_aspic(record: Recorder, stock: bayes_aspm.Stock) -> None:
    ours = _optimum(record, stock, "ASPIC", MSY=84_760, status=0.744)
    sizes = f"{ours['K'] / 1000:.0f}", f"{round(ours['MSY'], -1):,.0f}"
    for cells in (
        ["ASPIC 5.34", "1016", "84,760", "0.744", "1.38"],
        ["`mode`", *sizes, f"{ours['B_over_BMSY']:.3f}", f"{ours['F_over_FMSY']:.2f}"],
    ):
        record.row("bigeye-aspic", dict(zip(["", "K (kt)", "MSY (t)", "B/Bmsy", "F/Fmsy"], cells, strict=True)))


def _swordfish_row(record: Recorder, label: str, points: np.ndarray) -> None:
    """`points` holds the median and the interval's ends for K, MSY, B/Bmsy and H/Hmsy."""
    headings = {"K (kt)": (1000, 0), "MSY (t)": (1, 0), "B/Bmsy, 2015": (1, 2), "H/Hmsy, 2015": (1, 2)}
    cells = {
        heading: "{:,.{n}f} ({:,.{n}f}-{:,.{n}f})".format(*own / unit, n=places)
        for own, (heading, (unit, places)) in zip(points, headings.items(), strict=True)
    }
    record.row("swordfish-jabba", {"": label} | cells)


def swordfish(label: str, record: Recorder, stock: bayes_aspm.Stock) -> np.ndarray:
    result = record.fit(stock)
    summary = bayes_aspm.summary(result).set_index("quantity")[POINTS]
    # JABBA gives biomass at the start of the last catch year.
    status = bayes_aspm.trajectories(result).query("quantity == 'B_over_BMSY' and year == 2015")[POINTS].iloc[0]
    points = np.array([summary.loc["K"], summary.loc["MSY"], status, summary.loc["F_over_FMSY"]], float)
    _swordfish_row(record, label, points)
    record.note(f"B/Bmsy in 2016 is {summary.loc['B_over_BMSY', 'q50']:.2f}")
    return points


def beside_jabba(record: Recorder, stock: bayes_aspm.Stock) -> None:
    results = pd.read_csv(REFERENCE / "swordfish" / "Results_SWO_SA_Scenario3.csv", index_col=0)
    theirs = results.loc[["K", "MSY", "B_Bmsy.cur", "H_Hmsy.cur"]].to_numpy(float)
    _swordfish_row(record, "JABBA", theirs)
    ours = swordfish("Here", record, stock)
    record.target("MSY within 5% of JABBA's", abs(ours[1, 0] / theirs[1, 0] - 1) <= 0.05)
    record.target("status within 0.08 of JABBA's", np.abs(ours[2:, 0] - theirs[2:, 0]).max() <= 0.08)


def has_an_optimum(record: Recorder, stock: bayes_aspm.Stock) -> None:
    record.mode(stock)


def truths(record: Recorder) -> None:
    for name in STAND_INS:
        truth = read_truth(STOCKS / name)
        cells = {heading: f"{truth[COLUMNS[heading][0], '']:.3g}" for heading in ("K", "r", "Process sd", "B/Bmsy")}
        record.row("3ln-truths", {"Simulated truth": f"`{name}`"} | cells)


CASES = [
    Case("production/albacore-jags", beside_jags, [albacore_as_in_jags], FILES, NEEDS),
    Case("production/albacore-pymc", beside_pymc, [albacore_as_in_jags], [REFERENCE / "albacore"]),
    Case("production/albacore-spict", beside_spict, [partial(real, "albacore", CONTINUOUS)], [REFERENCE / "albacore"]),
    Case("production/swordfish-jabba", beside_jabba, [swordfish_as_in_jabba], [REFERENCE / "swordfish"]),
    Case(
        "production/swordfish-flat-q",
        partial(swordfish, "Here, nearly flat in log q"),
        [with_priors(swordfish_as_in_jabba, {"q": "LogNormal(mu=-11, sigma=5)"})],
        [REFERENCE / "swordfish"],
    ),
    Case("production/bigeye-aspic", beside_aspic, [bigeye_as_in_aspic], [REFERENCE / "bigeye"]),
    *(
        posterior_case(
            f"production/imported/{name}-{label}",
            partial(real, name, family),
            {"Stock and family": f"{name.capitalize()}, {label}"},
            partial(status_rows, ["r", "MSY", "B/Bmsy", "F/Fmsy"]),
            "production-imported",
            seeds=SEEDS,
            reads=[REFERENCE / name],
        )
        for name in ("albacore", "swordfish", "bigeye")
        for label, family in FAMILIES.items()
    ),
    *(
        posterior_case(
            f"3ln/real/{slug(label)}-from-{first}",
            partial(real, "redfish", family, catch={"years": [first, 2017]} if first > 1960 else {}, **keys),
            {"Our model": f"{label}, from {first}"},
            partial(status_rows, ["K", "r", "Process sd", "B/Bmsy", "F/Fmsy"]),
            "3ln-real",
            seeds=SEEDS,
            reads=[REFERENCE / "redfish_3ln"],
        )
        for label, (family, keys) in MODELS_OF_3LN.items()
        for first in (1960, 1975)
    ),
    Case("3ln/real/mode", has_an_optimum, [partial(real, "redfish", CONTINUOUS)], [REFERENCE / "redfish_3ln"]),
    Case("3ln/truths", truths, reads=[STOCKS / name / "truth.csv" for name in STAND_INS]),
    *(
        posterior_case(
            f"3ln/{name.rpartition('-')[2]}/{scenario}",
            shipped(name, scenario),
            {"Scenario": f"{name.rpartition('-')[2]}, `{scenario}`"},
            partial(status_rows, ["K", "r", "Process sd", "B/Bmsy"]),
            "3ln-stand-ins",
        )
        for name in STAND_INS
        for scenario in scenarios_of(name)
    ),
]
