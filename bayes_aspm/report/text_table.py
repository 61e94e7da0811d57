"""A table of text, for the report and the console alike, and the one that lists a stock's data."""

from dataclasses import dataclass

from bayes_aspm.inputs.stock import Stock, is_catch_at_length, is_production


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
    if is_catch_at_length(stock):
        series += [("lengths", "catch", data.catch_at_length.years)] if data.catch_at_length else []
    elif not is_production(stock):
        series += [(f"{data.class_noun}s", name, composition.years) for name, composition in data.compositions.items()]
    rows = [[kind, name, f"{years[0]}-{years[-1]}", str(len(years))] for kind, name, years in series]
    return TextTable("", ["Data", "Series", "Years", ">Count"], rows)
