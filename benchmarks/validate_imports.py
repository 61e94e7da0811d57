"""The tables of docs/importing-ages.md and docs/importing-ss3.md: python benchmarks/validate_imports.py [PART...]

Real stocks are imported and fitted with no edits. It needs the folder of reference data.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_table import print_table
from parts import TargetMissed, run_parts
from real_redfish import REFERENCE

import bayes_aspm
from bayes_aspm.formats.asap import read_asap
from bayes_aspm.formats.at_age import AgeImport
from bayes_aspm.formats.lowestoft import read_lowestoft
from bayes_aspm.formats.ss3.at_age import read_ss3_at_age
from bayes_aspm.formats.ss3.production import read_ss3_production
from bayes_aspm.report.numbers import convergence_line
from bayes_aspm.workflow.importing import write_imported

LEAST_CORRELATION = 0.9
HAKE, SARDINE = "pacific-hake-2018", "iberian-sardine-2025"
SS3_MODELS = {
    "Pacific hake": HAKE,
    "Iberian sardine": SARDINE,
    "Petrale sole": "petrale-sole-2023",
    "Striped marlin": "striped-marlin-2023",
}


def _cod() -> tuple[AgeImport, pd.Series]:
    folder = REFERENCE / "north_sea_cod"
    return read_lowestoft(folder), pd.read_csv(folder / "sam_summary.csv", index_col="year")["ssb"]


def _haddock() -> tuple[AgeImport, pd.Series]:
    imported = read_asap(REFERENCE / "haddock" / "BASE_3.DAT")
    report = (REFERENCE / "haddock" / "BASE_3.REP").read_text().partition("Year, TotJan1B, SSB, ExploitableB\n")[2]
    rows = np.loadtxt(report.splitlines()[: len(imported.fleets[0].years)])
    return imported, pd.Series(rows[:, 2], rows[:, 0].astype(int))


def peers() -> None:
    """Each fit beside its source's spawning biomass by year."""
    rows, missed = [], []
    for name, source, (imported, theirs) in [
        ("North Sea cod", "SAM", _cod()),
        ("Georges Bank haddock", "ASAP", _haddock()),
    ]:
        with tempfile.TemporaryDirectory() as scratch:
            result = bayes_aspm.fit(
                write_imported(imported, "age-structured", "t", Path(scratch))[0], seed=1, progress=False
            )
        verdict, ours = (
            bayes_aspm.diagnostics(result),
            result["trajectories"]["B"].median(["chain", "draw"]).to_pandas(),
        )
        correlation, ratio = np.log(ours).corr(np.log(theirs)), (ours / theirs).dropna()
        print(f"{name}: {verdict['divergences']} divergences", *verdict["caveats"], "", sep="\n")
        rows.append(
            [
                name + " (not converged)" * (not verdict["converged"]),
                source,
                *(f"{verdict[key]:.0f}" for key in ("sampling_seconds", "min_ess_bulk")),
                f"{correlation:.3f}",
                f"{ratio.median():.2f}, {ratio.iloc[-1]:.2f}",
            ]
        )
        if not verdict["converged"] or correlation < LEAST_CORRELATION:
            missed.append(name)
    comparisons = ["Correlation of log spawning biomass", "Ours over theirs: median, last year"]
    print_table(["Stock", "Source", "Sampling (s)", "Smallest ESS", *comparisons], rows)
    if missed:
        raise TargetMissed(", ".join(missed))


def ss3_catch() -> None:
    """Each model's imported catch over SS3's dead catch."""
    rows = []
    for name, folder in SS3_MODELS.items():
        theirs = _official(folder)["catch"]
        ours = sum(pd.Series(own.values) for own in read_ss3_production(REFERENCE / "ss3" / folder, {}).catches)
        ratios = (ours / theirs).dropna()
        rows.append([name, f"{ours.sum() / theirs.sum():.3f}", f"{ratios.min():.3f}-{ratios.max():.3f}"])
    print_table(["Model", "Total catch, ours over SS3's", "Range over years"], rows)


def _official(folder: str) -> pd.DataFrame:
    return pd.read_csv(REFERENCE / "ss3" / folder / "official.csv", index_col="year")


def _ss3_stock(folder: str, has_ageing_error: bool = True) -> bayes_aspm.Stock:
    imported = read_ss3_at_age(REFERENCE / "ss3" / folder)
    for series in [] if has_ageing_error else imported.fleets + imported.indices:
        series.ageing = {}
    with tempfile.TemporaryDirectory() as scratch:
        return write_imported(imported, "age-structured", "t", Path(scratch))[0]


def _beside_ss3(name: str, folder: str, B: pd.Series, points: pd.Series, inside: str) -> list[str]:
    theirs = _official(folder)["SSB"]
    stated = pd.read_csv(REFERENCE / "ss3" / folder / "reference_points.csv", index_col=0)["value"]
    ratio = (B / theirs).dropna()
    ratios = [ratio.median(), ratio.iloc[-1]]
    # Sardine's own reference points are at a biomass target, from another unfished level.
    ratios += [points["K"] / stated["SSB0"], points["MSY"] / stated["MSY"]] * (folder == HAKE)
    return [name, f"{np.log(B).corr(np.log(theirs)):.3f}", inside, *[*(f"{own:.2f}" for own in ratios), "", ""][:4]]


def ss3_ages() -> None:
    """The one-sex models as age-structured stocks, and hake with what explains its differences changed in turn."""
    hake = _ss3_stock(HAKE)
    fits = {
        "Hake": (HAKE, hake),
        "Hake, without ageing error": (HAKE, _ss3_stock(HAKE, has_ageing_error=False)),
        "Sardine": (SARDINE, _ss3_stock(SARDINE)),
    }
    rows, missed = [], []
    for name, (folder, stock) in fits.items():
        result = bayes_aspm.fit(stock, seed=1, progress=False)
        verdict, theirs = bayes_aspm.diagnostics(result), _official(folder)["SSB"]
        print(f"{name}: {convergence_line(verdict)}, in {verdict['sampling_seconds']:.0f} s\n")
        B = result["trajectories"]["B"].quantile([0.025, 0.5, 0.975], ["chain", "draw"]).to_pandas().T.loc[theirs.index]
        medians = bayes_aspm.summary(result).groupby("quantity")["q50"].first()
        inside = f"{theirs.between(B[0.025], B[0.975]).sum()} of {len(theirs)}"
        rows.append(
            _beside_ss3(name + " (not converged)" * (not verdict["converged"]), folder, B[0.5], medians, inside)
        )
        missed += [name] * (not verdict["converged"])
        if stock is hake:
            # An optimum cannot estimate an sd together with its deviations.
            mode = bayes_aspm.find_mode(
                hake.with_priors(sigma_selectivity=medians["sigma_selectivity"]), progress=False
            )
            peak = mode.trajectories.query("quantity == 'B'").set_index("year")["value"]
            points = mode.estimates.groupby("quantity")["value"].first()
            rows.append(_beside_ss3("Hake, at the optimum", HAKE, peak, points, ""))
            years = [*theirs.index[4::5], theirs.index[-1]]
            columns = [theirs, peak, B[0.5], B[0.025], B[0.975]]
            print_table(
                ["Year", "SS3", "Our optimum", "Our median", "2.5%", "97.5%"],
                [[str(year), *(f"{own[year] / 1e6:.2f}" for own in columns)] for year in years],
            )
    ratios = ["Spawning biomass: median year", "Last year", "K", "MSY"]
    print_table(["Fit", "Correlation of logs", "Years within our 95% interval", *ratios], rows)
    if missed:
        raise TargetMissed(", ".join(missed))


PARTS = {"peers": peers, "ss3-catch": ss3_catch, "ss3-ages": ss3_ages}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
