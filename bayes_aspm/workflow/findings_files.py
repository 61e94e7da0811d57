"""Tables as CSV files for people and spreadsheets, and a study as one JSON file from which a report is drawn again."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_aspm.analysis.findings import Evaluation, Findings, ModelChecks, Projection, Retrospective, Sensitivity
from bayes_aspm.errors import InputError
from bayes_aspm.inference.storage import RUN_FORMAT_VERSION

STUDIES: list[type[Findings]] = [Sensitivity, Retrospective, ModelChecks, Projection, Evaluation]
# A spreadsheet would run a cell that starts with one of these.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(table: pd.DataFrame, simulated: bool, path: Path, exactly: bool = False) -> None:
    texts = {name: column.map(_as_text) for name, column in table.items() if column.dtype.kind == "O"}
    labelled = table.assign(**texts, **({"data": "simulated"} if simulated else {}))
    labelled.to_csv(path, index=False, float_format=None if exactly else "%.8g", lineterminator="\n", encoding="utf-8")


def files_of(study: type[Findings]) -> list[str]:
    return [f"{study.NAME}.json", *(f"{file}.csv" for file in study.FILES.values())]


def write_findings(findings: Findings, folder: Path) -> None:
    content: dict[str, Any] = {"format_version": RUN_FORMAT_VERSION, "converged": findings.converged} | vars(findings)
    for name, file in findings.FILES.items():
        write_table(content[name], findings.simulated, folder / f"{file}.csv")
        content[name] = json.loads(content[name].to_json(orient="split", index=False, double_precision=15))
    (folder / f"{findings.NAME}.json").write_text(json.dumps(content, sort_keys=True) + "\n", encoding="utf-8")


def read_findings(folder: Path, but: str = "") -> dict[str, Findings]:
    """Each study that the run holds, by name."""
    found = {}
    for study in STUDIES:
        if but != study.NAME and (path := folder / f"{study.NAME}.json").is_file():
            try:
                saved = json.loads(path.read_text(encoding="utf-8"))
                tables = {name: _table(saved[name]) for name in study.FILES}
                found[study.NAME] = study(
                    saved["simulated"], saved["failures"], saved["caveats"], saved["units"], **tables
                )
            except (OSError, ValueError, KeyError, TypeError) as error:
                raise InputError(f"{path} is damaged: delete it, or make it again ({error})") from None
    return found


def _table(saved: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(
        [[float("nan") if cell is None else cell for cell in row] for row in saved["data"]], columns=saved["columns"]
    )


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
