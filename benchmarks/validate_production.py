"""The tables of docs/production-checks.md and docs/redfish-3ln.md: python benchmarks/validate_production.py [PART]...

The parts are peers, imported, redfish and stand-ins. All but the last need the folder of reference data.
"""

import pandas as pd
from markdown_table import print_table
from parts import TargetMissed, run_parts
from posterior_tables import interval, tabulate
from real_production import APPENDIX_B, bigeye_as_in_aspic, real, swordfish_as_in_jabba
from real_redfish import REFERENCE

import bayes_aspm
from bayes_aspm.families.production.settings import ANNUAL, CONTINUOUS
from bayes_aspm.inputs.stock import find_folder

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
STAND_INS = ["redfish-3ln-production", "redfish-3ln-continuous"]


def _tabulate(fits: list[tuple[str, bayes_aspm.Stock, int]], label: str, headings: list[str]) -> None:
    def rows(summary: pd.DataFrame) -> list[list[str]]:
        # So that stocks in either unit can share a table.
        in_tonnes = summary.index.isin([("K", ""), ("MSY", "")]) & (summary["mass_unit"] == "t")
        summary = summary[["q50", "q2.5", "q97.5"]].div(1 + 999 * in_tonnes, axis=0)
        return [[interval(summary, COLUMNS[each][0], "", COLUMNS[each][1]) for each in headings]]

    tabulate(fits, headings, rows, label)


def _mode(stock: bayes_aspm.Stock) -> pd.Series:
    mode = bayes_aspm.find_mode(stock, progress=False)
    if not mode.converged:
        raise TargetMissed(" ".join(mode.failures))
    return mode.estimates.set_index("quantity")["value"]


def _swordfish_row(label: str, points: list[pd.Series]) -> list[str]:
    """The median and the interval's ends for K, MSY, B/Bmsy and H/Hmsy."""
    K, *rest = points
    cells = zip([K / 1000, *rest], (0, 0, 2, 2), strict=True)
    return [label, *("{:,.{n}f} ({:,.{n}f}-{:,.{n}f})".format(*each, n=places) for each, places in cells)]


def _beside_jabba() -> None:
    theirs = pd.read_csv(REFERENCE / "swordfish" / "Results_SWO_SA_Scenario3.csv", index_col=0)
    rows = [_swordfish_row("JABBA", [theirs.loc[name] for name in ("K", "MSY", "B_Bmsy.cur", "H_Hmsy.cur")])]
    stock, points = swordfish_as_in_jabba(), ["q50", "q2.5", "q97.5"]
    flat = stock.with_priors(q="LogNormal(mu=-11, sigma=5)")
    for label, own in {"Here": stock, "Here, nearly flat in log q": flat}.items():
        result = bayes_aspm.fit(own, seed=1, progress=False)
        if not bayes_aspm.diagnostics(result)["converged"]:
            raise TargetMissed(f"not converged: {label}")
        ours = bayes_aspm.summary(result).set_index("quantity")[points]
        # JABBA gives biomass at the start of the last catch year.
        status = bayes_aspm.trajectories(result).query("quantity == 'B_over_BMSY' and year == 2015")[points].iloc[0]
        rows.append(_swordfish_row(label, [ours.loc["K"], ours.loc["MSY"], status, ours.loc["F_over_FMSY"]]))
        print(f"{label}: B/Bmsy in 2016 is {ours.loc['B_over_BMSY', 'q50']:.2f}\n")
    print_table(["", "K (kt)", "MSY (t)", "B/Bmsy, 2015", "H/Hmsy, 2015"], rows)


def peers() -> None:
    ours = _mode(real("albacore", CONTINUOUS))
    places = {"K": 1, "r": 3, "MSY": 2, "B_over_BMSY": 3, "F_over_FMSY": 2}
    print_table(
        ["", "K", "r", "MSY", "B/Bmsy", "F/Fmsy"],
        [
            ["SPiCT", "221.8", "0.360", "19.97", "0.636", "1.97"],
            ["Here", *(f"{ours[name]:.{n}f}" for name, n in places.items())],
        ],
    )
    ours = _mode(bigeye_as_in_aspic())
    sizes = f"{ours['K'] / 1000:.0f}", f"{round(ours['MSY'], -1):,.0f}"
    print_table(
        ["", "K (kt)", "MSY (t)", "B/Bmsy", "F/Fmsy"],
        [
            ["ASPIC 5.34", "1016", "84,760", "0.744", "1.38"],
            ["`mode`", *sizes, f"{ours['B_over_BMSY']:.3f}", f"{ours['F_over_FMSY']:.2f}"],
        ],
    )
    _beside_jabba()


def imported() -> None:
    fits = [
        (f"{name.capitalize()}, {label}", real(name, family), SEEDS)
        for name in ("albacore", "swordfish", "bigeye")
        for label, family in FAMILIES.items()
    ]
    _tabulate(fits, "Stock and family", ["r", "MSY", "B/Bmsy", "F/Fmsy"])


def redfish() -> None:
    models = {"Annual": (ANNUAL, {}), "Annual, Appendix B": (ANNUAL, APPENDIX_B), "Continuous": (CONTINUOUS, {})}
    stocks = {
        f"{label}, from {first}": real(
            "redfish", family, catch={"years": [first, 2017]} if first > 1960 else {}, **keys
        )
        for label, (family, keys) in models.items()
        for first in (1960, 1975)
    }
    print("Continuous `mode`:", bayes_aspm.find_mode(stocks["Continuous, from 1960"], progress=False).failures)
    fits = [(label, stock, SEEDS) for label, stock in stocks.items()]
    _tabulate(fits, "Our model", ["K", "r", "Process sd", "B/Bmsy", "F/Fmsy"])


def stand_ins() -> None:
    headings = ["K", "r", "Process sd", "B/Bmsy"]
    truths = [pd.read_csv(find_folder(name) / "truth.csv").set_index("quantity")["value"] for name in STAND_INS]
    print_table(
        ["Simulated truth", *headings],
        [
            [f"`{name}`", *(f"{truth[COLUMNS[each][0]]:.3g}" for each in headings)]
            for name, truth in zip(STAND_INS, truths, strict=True)
        ],
    )
    stocks = [bayes_aspm.load_stock(name, each) for name in STAND_INS for each in bayes_aspm.load_stock(name).scenarios]
    _tabulate(
        [(f"{each.name.rpartition('-')[2]}, `{each.scenario}`", each, 1) for each in stocks], "Scenario", headings
    )


PARTS = {"peers": peers, "imported": imported, "redfish": redfish, "stand-ins": stand_ins}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
