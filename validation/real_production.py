"""Other people's catch and index series as production stocks. They stay outside the project."""

from __future__ import annotations

import math
import tempfile
import tomllib
from pathlib import Path

import pandas as pd
import tomli_w
import xarray as xr

import bayes_aspm
from validation.case import REFERENCE
from validation.importing import import_stock

ANNUAL, CONTINUOUS = "surplus-production", "continuous-production"
TABLES = {
    "albacore": ("albacore/albacore.csv", "albacore/albacore.csv"),
    "swordfish": ("swordfish/CatchSWO_SA.csv", "swordfish/cpueSWO_SA.csv", "swordfish/seSWO_SA.csv"),
    "redfish": ("redfish_3ln/landings_statlant21a.csv", "redfish_3ln/survey_indices.csv"),
}
# Meyer and Millar (1999). Their prior on q is flat in its log, as the default nearly is.
MEYER_MILLAR = {
    "K": f"LogNormal(mu=5.042905, sigma={3.7603664**-0.5})",
    "r": f"LogNormal(mu=-1.38, sigma={3.845**-0.5})",
    "theta": 1,
    "sigma_process": "SqrtInverseGamma(alpha=3.785518, beta=0.010223)",
    "sigma_index": "SqrtInverseGamma(alpha=1.708603, beta=0.008613854)",
}
JABBA = {
    "K": f"LogNormal(mu={math.log(200_000)}, sigma={math.log(2) ** 0.5})",
    "r": f"LogNormal(mu={math.log(0.42)}, sigma=0.37)",
    "theta": f"LogNormal(mu=0, sigma={math.log(1 + 0.25**2) ** 0.5})",
    # Bmsy is then 0.4 K.
    "n": 1.188,
    # JABBA's is uniform. This is as flat over any q that the data allow.
    "q": "HalfNormal(sigma=1000)",
    "sigma_process": "SqrtInverseGamma(alpha=4, beta=0.01)",
    "sigma_index": "SqrtInverseGamma(alpha=0.001, beta=0.001)",
}
# Perreault and Hatefi (2023), with the prior of redfish-3ln-production.
APPENDIX_B = {"population": {"harvest": "random-walk"}, "priors": {"rho_process": "Normal(mu=0, sigma=0.4)"}}


def write_real(name: str, folder: Path, family: str = ANNUAL, **sections: dict) -> Path:
    """As `import` writes it, and then with these sections of stock.toml added to."""
    if name == "bigeye":
        source = ["aspic", REFERENCE / "bigeye" / "bet_run5.inp"]
    else:
        files = zip(["--catch", "--index", "--se"], TABLES[name], strict=False)
        source = ["production", *(f"{flag}={REFERENCE / file}" for flag, file in files)]
    import_stock(folder, *source, "--model", family, "--unit", "kt" if name == "albacore" else "t")
    keys = tomllib.loads((folder / "stock.toml").read_text())
    for index, own in keys["indices"].items():
        own.update(sections.get("every_index", {}), use=index not in sections.get("left_out", {}))
    for section in sections.keys() - {"every_index", "left_out"}:
        keys[section] = keys.get(section, {}) | sections[section]
    (folder / "stock.toml").write_text(tomli_w.dumps(keys))
    return folder


def real(name: str, family: str = ANNUAL, **sections: dict) -> bayes_aspm.Stock:
    with tempfile.TemporaryDirectory() as scratch:
        return bayes_aspm.load_stock(write_real(name, Path(scratch) / name, family, **sections))


def albacore_as_in_jags() -> bayes_aspm.Stock:
    return real("albacore", priors=MEYER_MILLAR)


def swordfish_as_in_jabba() -> bayes_aspm.Stock:
    """JABBA's process sd of 0.01 before the first index is none here, and its soft ceiling on B / K is left out."""
    return real(
        "swordfish",
        priors=JABBA,
        population={"process_error_years": [1988, 2015]},
        every_index={"added_cv": 0.2},
        left_out={"BRA_LL1": True},
    )


def bigeye_as_in_aspic() -> bayes_aspm.Stock:
    return real("bigeye", CONTINUOUS, population={"harvest": "free", "steps_per_year": 32}, priors={"sigma_process": 0})


def swordfish_decisions(result: xr.DataTree) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Our percentages in the Kobe green zone and JABBA's, by catch and year.

    JABBA's script takes 10,058 t in the interim. Its table for 2019 is flat over low catches, so they start that year.
    """
    theirs = pd.read_csv(REFERENCE / "swordfish" / "pjmKobe_SWO_SA_Scenario3.csv", index_col=0).set_index("tac")
    theirs.columns = theirs.columns.astype(int)
    table = bayes_aspm.project(result, catch=theirs.index.tolist(), interim=[10_058] * 3, draws=4000).decisions
    return 100 * table.pivot(index="level", columns="year", values="P_green")[theirs.columns], theirs
