"""The docs' tables, from the records alone."""

import re
from collections.abc import Iterable
from pathlib import Path

from validation.case import DOCS, SUITES, cases_of
from validation.records import Record, folder_of, read_record

MARKED = re.compile(r"<!-- table ([\w.-]+) -->\n(?:(?!<!-- table ).)*?<!-- end table -->", re.DOTALL)

type Row = dict[str, str]


def committed_records() -> list[Record]:
    found = (read_record(folder_of(suite), case.name) for suite in SUITES for case in cases_of(suite))
    return [record for record in found if record]


def join_rows(records: Iterable[Record]) -> dict[str, list[Row]]:
    """Rows that agree under every heading that they share are one row, so a record may add rows or columns."""
    tables: dict[str, list[Row]] = {}
    for record in records:
        for name, rows in record["tables"].items():
            joined = tables.setdefault(name, [])
            for row in rows:
                same = next((old for old in joined if all(old[key] == row[key] for key in old.keys() & row)), None)
                if same is None:
                    joined.append(dict(row))
                else:
                    same |= row
    return tables


def as_markdown(rows: list[Row]) -> str:
    """A label that repeats the one above it is left blank."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines, above = [f"| {' | '.join(headings)} |", f"|{'---|' * len(headings)}"], None
    for row in rows:
        label, *cells = (row.get(heading, "") for heading in headings)
        lines.append(f"| {' | '.join(['' if label == above else label, *cells])} |")
        above = label
    return "\n".join(lines)


def stale_pages(records: Iterable[Record], docs: Path = DOCS) -> dict[Path, str]:
    """Each page whose tables differ from the records, with the text that it should have."""
    tables, placed, stale = join_rows(records), [], {}

    def table(marked: re.Match[str]) -> str:
        if (name := marked[1]) not in tables:
            raise ValueError(f"no record has the table {name}")
        placed.append(name)
        return f"<!-- table {name} -->\n{as_markdown(tables[name])}\n<!-- end table -->"

    for page in sorted(docs.glob("*.md")):
        text = page.read_text(encoding="utf-8")
        if (rendered := MARKED.sub(table, text)) != text:
            stale[page] = rendered
    if misplaced := [name for name in tables if placed.count(name) != 1]:
        raise ValueError(f"each table must stand once in the docs, between its two markers: {', '.join(misplaced)}")
    return stale


def render() -> None:
    for page, text in stale_pages(committed_records()).items():
        page.write_text(text, encoding="utf-8", newline="\n")
        print(f"Updated the tables of docs/{page.name}: check the prose beside them.")
