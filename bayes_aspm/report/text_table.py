"""A table of text, for the report and the console alike, and the one that lists a stock's data."""

from dataclasses import dataclass

from bayes_aspm.inputs.stock import Stock


@dataclass(frozen=True)
class TextTable:
    """A heading that starts with ">" marks a column of numbers. With no rows, `if_empty` is said instead."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    if_empty: str = ""


def data_table(stock: Stock) -> TextTable:
    data = stock.data
    series = [("catch", name, data.years) for name in stock.settings.catch_units]
    series += [("index", name, index.years) for name, index in data.indices.items()]
    series += stock.family.list_other_series(stock)
    rows = [[kind, name, f"{years[0]}-{years[-1]}", str(len(years))] for kind, name, years in series]
    return TextTable("", ["Data", "Series", "Years", ">Count"], rows)
