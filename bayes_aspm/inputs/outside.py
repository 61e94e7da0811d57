"""Saying which files from outside a stock's folder a run will hold."""

from collections import defaultdict
from collections.abc import Sequence

from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.used_columns import without_unused_columns


def outside_notes(stocks: Sequence[Stock]) -> list[str]:
    """A line for each such file, given one or more scenarios of a stock."""
    scenarios = defaultdict(list)
    for stock in stocks:
        for name, path in stock.outside_files.items():
            saved = without_unused_columns(stock.files, stock.scenario)[name]
            is_whole = name == STOCK_FILE or saved == stock.files[name]
            held = "all of it" if is_whole else f"its columns {', '.join(saved.splitlines()[0].split(','))}"
            scenarios[name, path, held].append(stock.scenario)
    return [
        f"{name} is outside the stock's folder, at {path}. The run"
        + f" of scenario {' or '.join(own)}" * (len(own) < len(stocks))
        + f" will hold a copy of {held}, so anyone who is given the run can read that."
        for (name, path, held), own in scenarios.items()
    ]
