"""Numbers in a stock's own tables that were read a thousand times too large or too small, by the look of them.

They are warnings, because a folder or a run that once opened must go on opening.
"""

from contextlib import suppress

from bayes_aspm.errors import InputError
from bayes_aspm.inputs.number_styles import is_doubtful, marks_by_size, read_number
from bayes_aspm.inputs.stock import Stock
from bayes_aspm.inputs.stock_file import STOCK_FILE
from bayes_aspm.inputs.tables import parse_table


def number_warnings(stock: Stock) -> list[str]:
    warnings = []
    for file in sorted(stock.files.keys() - {STOCK_FILE}):
        # A table by age, or a column that is not used, need not parse.
        with suppress(InputError):
            table = parse_table(file, stock.files[file])
            for header, cells in table.cells.items():
                if (fitting := marks_by_size(cells)) and (mark := table.decimal_mark([header])) not in fitting:
                    place = next(place for place, cell in enumerate(cells) if is_doubtful(cell))
                    problem = (
                        f"{cells[place]!r} is read as {read_number(cells[place], mark):g}, far from the values "
                        "around it. If that is wrong, write the column with decimal points and no thousands separators."
                    )
                    warnings.append(str(table.error(place, header, problem)))
    return warnings
