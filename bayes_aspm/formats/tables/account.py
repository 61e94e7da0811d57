"""What the user is told of each column: its role and its total, or why it was left out."""

from collections import Counter

from bayes_aspm.formats.imported import Imported, describe_values
from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.column import Column
from bayes_aspm.formats.tables.names import ATTRIBUTES, MEASURES, Role

MEANINGS = {
    Role.TIMING: "time of year",
    Role.SERIES: "names the series",
    Role.CV: "CV",
    Role.CV_PERCENT: "CV in per cent",
    Role.SE: "standard error",
    Role.LOG_SE: "standard error of the log",
    Role.LOWER: "lower limit",
    Role.UPPER: "upper limit",
    Role.IGNORE: "left out",
}


def account_for(columns: list[Column], imported: Imported) -> None:
    missing: dict[str, Counter[str]] = {}
    left_out: dict[tuple[str, str], list[str]] = {}
    for column in columns:
        role, detail = MEANINGS.get(column.role, column.role.value), f"of {column.owner.name}" if column.owner else ""
        if why := _why_left_out(column):
            role, detail = MEANINGS[Role.IGNORE], ""
            left_out.setdefault((column.file, why), []).append(column.name)
        elif column.role in MEASURES:
            total = column.array.sum() if column.role == Role.CATCH else None
            detail = describe_values([time.year for time in column.values], total)
            missing[column.file] = missing.get(column.file, Counter()) + column.missing
        imported.roles.append([column.file, column.name, role, detail])
        if column.note and not why:
            imported.notes.append(column.note)
    imported.notes += [f"{file}: left out {', '.join(names)} ({why})." for (file, why), names in left_out.items()]
    for file, codes in missing.items():
        if counts := ", ".join(f"{count} {code}" for code, count in codes.most_common()):
            imported.notes.append(f"{file}: {codes.total()} missing value{'s' * (codes.total() > 1)} ({counts}).")
    imported.notes = list(dict.fromkeys(imported.notes))


def _why_left_out(column: Column) -> str:
    if column.role == Role.EFFORT and column.owner is None:
        return "effort, which gives an index only in the --index file, with no index there or with --column NAME=effort"
    if column.role in ATTRIBUTES and column.owner and column.owner.role not in MEASURES:
        return f"it describes {column.owner.name}, which is not fitted"
    if column.role != Role.IGNORE or column.remark:
        return column.remark
    if column.stated:
        return "as you asked"
    if "stdevfac" in "".join(column.words):
        return "a factor on an error, which is estimated here as one value for all years"
    if known.PERCENT.among(column.words) or "ci" in column.words:
        return "a share, or an interval that is not a pair of limits"
    return "named as neither a catch nor an index"
