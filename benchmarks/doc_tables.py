"""Putting a script's tables into the docs."""

import re
from pathlib import Path

TABLE = re.compile(r"^\|.*\n\|-.*\n(?:\|.*\n)+", re.MULTILINE)


def _identity(table: str) -> tuple[str, ...]:
    """The headings and the first cell, which tells apart tables with the same headings."""
    headings, _, first_row, *_ = table.splitlines()
    return *(cell.strip() for cell in headings.split("|")), first_row.split("|")[1].strip()


def pages_of(script: str, docs: Path) -> list[Path]:
    """Those that development.md lists for it. Stocks share headings and scenario names, so no other may be touched."""
    lines = (docs / "development.md").read_text(encoding="utf-8").splitlines()
    rows = [line for line in lines if line.startswith("|") and f"`{script}`" in line]
    return [docs / name for row in rows for name in re.findall(r"\(([\w-]+\.md)", row)]


def place_tables(printed: str, pages: list[Path]) -> tuple[int, int]:
    """Replace each of their tables that has been printed anew. Returns how many were placed, and how many printed."""
    tables, placed = {_identity(table): table for table in TABLE.findall(printed)}, set()
    for page in pages:
        text = page.read_text(encoding="utf-8")
        if found := tables.keys() & map(_identity, TABLE.findall(text)):
            page.write_text(TABLE.sub(lambda old: tables.get(_identity(old[0]), old[0]), text), encoding="utf-8")
            placed |= found
    return len(placed), len(tables)
