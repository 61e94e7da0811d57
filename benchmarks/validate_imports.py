"""The table of docs/importing.md: python benchmarks/validate_imports.py [cod] [haddock]

Each is imported and fitted with no edits. It needs the folder of reference data, and exits with 1 if a fit fails.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from posterior_tables import run_parts
from real_redfish import REFERENCE

import bayes_aspm
from bayes_aspm.inputs.imports.asap import read_asap
from bayes_aspm.inputs.imports.at_age import AgeImport
from bayes_aspm.inputs.imports.lowestoft import read_lowestoft
from bayes_aspm.workflow.importing import write_age_stock

LEAST_CORRELATION = 0.9


def _beside(imported: AgeImport, theirs: pd.Series) -> float:
    """Print the fit beside another's spawning biomass by year, and return the correlation of their logs."""
    with tempfile.TemporaryDirectory() as scratch:
        result = bayes_aspm.fit(write_age_stock(imported, "t", Path(scratch))[0], seed=1)
    verdict, ours = bayes_aspm.diagnostics(result), result["trajectories"]["B"].median(["chain", "draw"]).to_pandas()
    correlation, ratio = np.log(ours).corr(np.log(theirs)), (ours / theirs).dropna()
    print({key: verdict[key] for key in ("converged", "max_r_hat", "min_ess_bulk", "divergences", "sampling_seconds")})
    print(f"Correlation {correlation:.3f}; ours over theirs {ratio.median():.2f}, and {ratio.iloc[-1]:.2f} at the end")
    print(*verdict["caveats"], sep="\n")
    if not verdict["converged"]:
        raise SystemExit("not converged")
    return correlation


def cod() -> None:
    folder = REFERENCE / "north_sea_cod"
    if (
        _beside(read_lowestoft(folder), pd.read_csv(folder / "sam_summary.csv", index_col="year")["ssb"])
        < LEAST_CORRELATION
    ):
        raise SystemExit("NOT MET")


def haddock() -> None:
    imported = read_asap(REFERENCE / "haddock" / "BASE_3.DAT")
    report = (REFERENCE / "haddock" / "BASE_3.REP").read_text().partition("Year, TotJan1B, SSB, ExploitableB\n")[2]
    rows = np.loadtxt(report.splitlines()[: len(imported.fleets[0].years)])
    _beside(imported, pd.Series(rows[:, 2], rows[:, 0].astype(int)))


if __name__ == "__main__":
    run_parts({"cod": cod, "haddock": haddock}, __doc__)
