"""The files that the commands write. docs/results.md describes each."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from bayes_aspm.analysis.findings import Findings
from bayes_aspm.analysis.tables import diagnostics, stock_of, summary, trajectories
from bayes_aspm.errors import InputError
from bayes_aspm.inference.storage import POSTERIOR_FILE, RUN_FORMAT_VERSION, write_netcdf
from bayes_aspm.inputs.stock import Stock, with_penalties
from bayes_aspm.report.page import render_report, render_study
from bayes_aspm.workflow.earlier import Results, link_or_copy
from bayes_aspm.workflow.findings_files import files_of, read_findings, write_findings, write_table
from bayes_aspm.workflow.folders import check_writable, staged
from bayes_aspm.workflow.run_files import FIT_FILES, REPORT_FILE, RUN, SUSTAINABILITY_FILE

if TYPE_CHECKING:
    from bayes_aspm.workflow.mode import Mode
    from bayes_aspm.workflow.profile import Profile

MODE = Results("mode", ["mode.csv", "mode_trajectories.csv", "mode.json"])
PROFILE = Results("profile", ["profile.csv", "profile_trajectories.csv", "profile.png", "profile.json"])


class NoReport(InputError):
    """The run was saved, all but its report."""


def save_run(result: xr.DataTree, folder: str | os.PathLike[str]) -> None:
    """Write posterior.nc, summary.csv, trajectories.csv, diagnostics.json and report.html.

    An earlier run in the folder moves to `earlier-run`, with its studies. Other files stay. If the new files cannot be
    written, nothing changes. If only the report cannot be drawn, the rest are saved before the `InputError`.
    """
    check_writable(Path(folder), FIT_FILES)
    write_run(result, Path(folder))


def write_run(result: xr.DataTree, folder: Path, posterior: Path | None = None) -> None:
    """`posterior` is the result's file, if it is already on disk."""
    stock, failure = stock_of(result), None
    with staged(folder, RUN) as scratch:
        if posterior is None:
            write_netcdf(result, scratch / POSTERIOR_FILE)
        else:
            link_or_copy(posterior, scratch / POSTERIOR_FILE)
        write_table(summary(result), stock.simulated, scratch / "summary.csv")
        write_table(trajectories(result), stock.simulated, scratch / "trajectories.csv")
        _write_json(diagnostics(result), stock, scratch / "diagnostics.json")
        try:
            report = render_report(result, read_findings(folder) if RUN.are_same(folder, scratch) else {})
        except Exception as error:  # no fault in a figure is worth a posterior
            failure = error
        else:
            (scratch / REPORT_FILE).write_text(report, encoding="utf-8")
    if failure:
        raise NoReport(
            f"the run is saved in {folder}, but its report could not be drawn ({type(failure).__name__}: {failure}). "
            f"To try again: bayes-aspm report {folder}"
        ) from failure


def add_to_run(result: xr.DataTree, folder: Path, findings: Findings | None = None) -> None:
    """Write a study, if one is given, and draw the report again with all that the run then holds."""
    with staged(folder) as scratch:
        held = read_findings(folder, findings.NAME if findings else "")
        if findings:
            write_findings(findings, scratch)
            held[findings.NAME] = findings
        (scratch / REPORT_FILE).write_text(render_report(result, held), encoding="utf-8")


def save_alone(findings: Findings, folder: Path) -> None:
    """A study that belongs to no one run gets a page of its own."""
    page = f"{findings.NAME}.html"
    with staged(folder, Results(findings.NAME, [*files_of(type(findings)), page])) as scratch:
        write_findings(findings, scratch)
        (scratch / page).write_text(render_study(findings), encoding="utf-8")


def save_mode(mode: "Mode", stock: Stock, folder: Path) -> None:
    with staged(folder, MODE) as scratch:
        write_table(mode.estimates, stock.simulated, scratch / "mode.csv")
        write_table(mode.trajectories, stock.simulated, scratch / "mode_trajectories.csv")
        _write_json(_verdict(mode, stock), stock, scratch / "mode.json")


def save_profile(profile: "Profile", stock: Stock, folder: Path) -> None:
    with staged(folder, PROFILE) as scratch:
        write_table(profile.estimates, stock.simulated, scratch / "profile.csv")
        write_table(profile.trajectories, stock.simulated, scratch / "profile_trajectories.csv")
        profile.figure().savefig(scratch / "profile.png", dpi=130)
        _write_json({"parameter": profile.parameter, **_verdict(profile, stock)}, stock, scratch / "profile.json")


def save_sustainability(table: pd.DataFrame, stock: Stock, folder: Path) -> None:
    with staged(folder) as scratch:
        write_table(table, stock.simulated, scratch / SUSTAINABILITY_FILE)


def _verdict(found: "Mode | Profile", stock: Stock) -> dict[str, Any]:
    return {
        "converged": found.converged,
        "failures": found.failures,
        "caveats": found.caveats,
        "simulated": stock.simulated,
        "optima": json.loads(found.optima.to_json(orient="records")),
        "priors": with_penalties(stock).describe_priors(),
    }


def _write_json(content: dict[str, Any], stock: Stock, path: Path) -> None:
    heading = {"format_version": RUN_FORMAT_VERSION, "stock": stock.name, "scenario": stock.scenario}
    path.write_text(json.dumps(heading | content, indent=2) + "\n", encoding="utf-8")
