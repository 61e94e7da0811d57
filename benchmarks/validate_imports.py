"""The table of docs/importing-ages.md: python benchmarks/validate_imports.py

Cod and haddock are imported and fitted with no edits. It needs the folder of reference data.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from markdown_table import print_table
from parts import TargetMissed, run_parts
from real_redfish import REFERENCE

import bayes_aspm
from bayes_aspm.inputs.imports.asap import read_asap
from bayes_aspm.inputs.imports.at_age import AgeImport
from bayes_aspm.inputs.imports.lowestoft import read_lowestoft
from bayes_aspm.workflow.importing import write_age_stock

LEAST_CORRELATION = 0.9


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
            result = bayes_aspm.fit(write_age_stock(imported, "t", Path(scratch))[0], seed=1, progress=False)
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


PARTS = {"peers": peers}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
