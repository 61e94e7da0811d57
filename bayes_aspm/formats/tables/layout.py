"""Where a file's table is: its delimiter, header and years, which way round it lies, and what is only a footer."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from bayes_aspm.errors import InputError
from bayes_aspm.formats.tables import vocabulary as known
from bayes_aspm.formats.tables.names import ATTRIBUTES, role_by_name
from bayes_aspm.formats.tables.times import When, is_unordered_date, read_times
from bayes_aspm.formats.tables.vocabulary import words_of
from bayes_aspm.inputs.limits import MOST_COLUMNS, refuse_past
from bayes_aspm.inputs.number_styles import MISSING, STYLES, is_number, read_number
from bayes_aspm.inputs.tables import Table, split_records, table_of_records

Records = list[list[str]]
DELIMITERS = ",;\t| "
# Titles and notes above a header seldom run longer.
MOST_TITLE_ROWS = 200
SPICT_COLUMN = re.compile(r"(?:time|obs|stdevfac|dt)[_.]?([cie][_.]?\d*)", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """Columns that share one of years. `times` are of the table's rows, and `units` are any row under its header."""

    table: Table
    year_header: str
    times: list[When]
    units: dict[str, str]


@dataclass(frozen=True)
class _Grid:
    """`header` is a place in `records`, and `year` is one in a record."""

    file: str
    delimiter: str
    records: Records
    header: int
    year: int
    is_transposed: bool = False


def read_blocks(file: str, text: str, year_headers: list[str], notes: list[str]) -> list[Block]:
    """Most files have one. `year_headers` are those that the user says hold the years."""
    split = {}
    for delimiter in DELIMITERS:
        split[delimiter] = records = split_records(file, re.sub(r"(?m) +$", "", text), delimiter)
        if grid := _across(file, delimiter, records) or _by_name(file, delimiter, records, year_headers):
            break
    else:
        grid = next(filter(None, (_by_values(file, *each) for each in split.items())), None)
    if grid is None:
        raise InputError(
            f"{file} has no header row with a 'year' column, and no column or row of years under any other name; "
            "separate columns by commas, semicolons or tabs"
        )
    refuse_past(MOST_COLUMNS, max(map(len, grid.records)), "columns", file)
    if grid.is_transposed:
        notes.append(f"{file} has its years across the top, so each row was read as a series.")
    return [_block(own, notes) for own in _side_by_side(grid)]


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _is_run_of_years(times: list[When | None], least: int = 3) -> bool:
    """Values that merely lie between 1600 and 2199 do not rise by small steps."""
    years = [time.year for time in times if time]
    steps = [abs(later - earlier) for earlier, later in pairwise(years)]
    is_orderly = (
        years in (sorted(years), sorted(years, reverse=True)) or steps.count(1) + steps.count(0) > len(years) / 2
    )
    return len(set(years)) >= least and is_orderly and median(steps) <= 10


def _year_rank(header: str, stated: list[str]) -> int | None:
    """How surely a header names the years, with 0 the surest."""
    words = words_of(header)
    if header.casefold() in map(str.casefold, stated):
        return 0
    if re.search(r"[;\t|]", header):
        return None
    if known.YEAR.among(words):
        return 1 if len(words) == 1 else 2
    return 3 if words and words[0] in known.PERIOD and len(words) <= 3 else None


def _by_name(file: str, delimiter: str, records: Records, stated: list[str]) -> _Grid | None:
    for row, headers in enumerate(records[:MOST_TITLE_ROWS]):
        ranked = [(rank, place) for place, cell in enumerate(headers) if (rank := _year_rank(cell, stated)) is not None]
        below = [cells for cells in records[row + 1 :] if any(cells)] if ranked else []
        for rank, place in sorted(ranked) if sum(map(bool, headers)) > 1 else []:
            own, after = ([_cell(cells, place + shift) for cells in below] for shift in (0, 1))
            # R's write.table gives its row names no header.
            is_shifted = all(len(cells) == len(headers) + 1 for cells in below) and not any(read_times(own))
            if is_shifted and any(read_times(after)):
                return _Grid(file, delimiter, [*records[:row], ["", *headers], *records[row + 1 :]], row, place + 1)
            times = read_times(own, is_named=rank <= 1)
            # A title may speak of years too, but the header under it would then be one of its rows.
            if not any(times[:1]) and any(_year_rank(cell, stated) in (0, 1) for cells in below[:1] for cell in cells):
                continue
            is_sure = rank <= 1 and (delimiter != " " or any(times[:2]))
            if is_sure or (any(times[:2]) and _is_run_of_years(times, least=2)):
                return _Grid(file, delimiter, records, row, place)
    return None


def _by_values(file: str, delimiter: str, records: Records) -> _Grid | None:
    for place in range(min(max(map(len, records), default=0), MOST_COLUMNS)):
        times = read_times([_cell(cells, place) if len(cells) > 1 else "" for cells in records])
        if not _is_run_of_years(times):
            continue
        first = next(row for row, time in enumerate(times) if time)
        above = [row for row in range(first) if any(records[row][:place] + records[row][place + 1 :])]
        if not above or all(is_number(cell) or not cell for cell in records[above[-1]][1:]):
            continue
        row = above[-1]
        # Under a header, a row of units has nothing above the years.
        if len(above) > 1 and not _cell(records[row], place) and len(records[above[-2]]) == len(records[row]):
            row = above[-2] if records[above[-2]][place] else row
        if re.search(r"[;\t|]", _cell(records[row], place)):
            continue
        if delimiter in "\t " and place == 0 and len(records[row]) == len(records[first]) - 1:
            records = [*records[:row], ["", *records[row]], *records[row + 1 :]]
        if place < len(records[row]):
            return _Grid(file, delimiter, records, row, place)
    return None


def _across(file: str, delimiter: str, records: Records) -> _Grid | None:
    """A table with its years in a row, turned round."""
    for row, cells in enumerate(records[:MOST_TITLE_ROWS]):
        times = read_times(cells)
        first = next((place for place, time in enumerate(times) if time), 0)
        if first == 0 or any(map(is_number, cells[:first])) or not _is_run_of_years(times):
            if first == 0 and times[:1] not in ([], [None]) and len(cells) > 1:
                return None
            continue
        body = [own for own in records[row + 1 :] if any(own[first:])]
        if not body or _is_run_of_years(read_times([_cell(own, first) for own in [cells, *body]])):
            return None
        for own in body:
            if any(own[len(cells) :]):
                number = records.index(own) + 1
                raise InputError(f"{file}, row {number}: {len(own)} cells, but the header has {len(cells)}")
        # Of several columns of labels, those that are the same in every row name nothing.
        telling = [place for place in range(first) if len({_cell(own, place) for own in body}) > 1] or range(first)
        names = [" ".join(filter(None, (own[place] for place in telling))) for own in body]
        turned = [[cell, *(_cell(own, place) for own in body)] for place, cell in enumerate(cells)]
        return _Grid(file, delimiter, [["year", *names], *turned[first:]], 0, 0, is_transposed=True)
    return None


def _side_by_side(grid: _Grid) -> list[_Grid]:
    """Series may each have their own column of years, as SPiCT's do."""
    headers, body = grid.records[grid.header], grid.records[grid.header + 1 :]
    suffixes = [found[1].casefold() if (found := SPICT_COLUMN.fullmatch(header)) else "" for header in headers]
    starts = [place for place, header in enumerate(headers) if suffixes[place] and header.casefold().startswith("time")]
    if len(starts) > 1:
        own_suffixes = {suffixes[start] for start in starts}
        if stray := [h for h, suffix in zip(headers, suffixes, strict=True) if h and suffix not in own_suffixes]:
            raise InputError(f"{grid.file} has several columns of times, and {stray[0]!r} belongs to none of them")
        groups = [[place for place, own in enumerate(suffixes) if own == suffixes[start]] for start in starts]
    else:

        def times_in(place: int) -> list[When | None]:
            return read_times([_cell(cells, place) for cells in body])

        starts = [
            place
            for place, header in enumerate(headers)
            if _year_rank(header, []) in (1, 2)
            and _is_run_of_years(times_in(place))
            and (place == grid.year or times_in(place) != times_in(grid.year))
        ]
        starts = [place for place in starts if place - 1 not in starts]
        groups = [list(range(*span)) for span in pairwise([0, *starts[1:], len(headers)])]
        if len(starts) > 1 and not all(any(headers[place] for place in own[1:]) for own in groups):
            return [grid]
    if len(starts) < 2:
        return [grid]
    return [
        replace(grid, records=[[_cell(cells, p) for p in own] for cells in grid.records], year=own.index(start))
        for start, own in zip(starts, groups, strict=True)
    ]


def _block(grid: _Grid, notes: list[str]) -> Block:
    records, place = [list(cells) for cells in grid.records], grid.year
    year_header = records[grid.header][place]
    rows = [
        row for row in range(grid.header + 1, len(records)) if any(c.casefold() not in MISSING for c in records[row])
    ]
    is_named = _year_rank(year_header, []) == 1
    times = dict(zip(rows, read_times([_cell(records[row], place) for row in rows], is_named), strict=True))
    dated = {row: time for row, time in times.items() if time}
    under = records[rows[0]] if rows and rows[0] not in dated and not any(map(is_number, records[rows[0]])) else []
    left_out = [row for row in rows[bool(under) :] if row not in dated]
    for row in left_out:
        if not _is_no_data(grid, row, list(dated)):
            at = f"column {row + 1}" if grid.is_transposed else f"row {row + 1}, column {year_header or 'year'!r}"
            raise InputError(f"{grid.file}, {at}: {_cell(records[row], place)!r} is not a year")
    if left_out:
        noun = f"{'column' if grid.is_transposed else 'row'}{'s' * (len(left_out) > 1)}"
        starts = ", ".join(repr(next(filter(None, records[row]))[:30]) for row in left_out[:6])
        notes.append(f"{grid.file}: left out {len(left_out)} {noun} with no year, beginning {starts}.")

    if any(is_unordered_date(_cell(records[row], place), time) for row, time in dated.items()):
        notes.append(f"{grid.file}: no date says whether the day or the month is first, so only the years are used.")

    headers, units = _headers(grid, under)
    kept: Records = [[] for _ in records]
    kept[grid.header] = headers
    for row, time in dated.items():
        kept[row] = [*records[row][:place], str(time.year), *records[row][place + 1 :]]
    table = table_of_records(grid.file, grid.delimiter, grid.header + 1, kept, "year")
    ordered = [dated[row - 1] for row in table.rows]
    return Block(replace(table, is_transposed=grid.is_transposed), year_header or "year", ordered, units)


def _is_no_data(grid: _Grid, row: int, dated: list[int]) -> bool:
    """A comment, the header again, or a footer. A row whose year is mistyped or missing is none of them."""
    cells = grid.records[row]
    label, others = _cell(cells, grid.year), cells[: grid.year] + cells[grid.year + 1 :]
    if cells[0].startswith("#") or cells == grid.records[grid.header]:
        return True
    if not dated or row < dated[-1]:
        return False
    if not any(map(is_number, others)) or re.fullmatch(r"\d{4} ?[-\u2013] ?\d{4}\D*", label):
        return True
    if label.casefold() not in MISSING:
        return not re.match(r"\W*[\dOlI]{2}", label)
    words = [word for cell in others for word in words_of(cell)]
    return known.TOTAL.among(words) or known.AVERAGE.among(words) or _holds_sums(grid, row, dated)


def _holds_sums(grid: _Grid, row: int, dated: list[int]) -> bool:
    def is_sum(place: int, mark: str) -> bool:
        *values, total = (read_number(_cell(grid.records[each], place), mark) or 0 for each in [*dated, row])
        return abs(sum(values) - total) <= 0.01 * total

    places = [place for place, cell in enumerate(grid.records[row]) if is_number(cell)]
    return any(all(is_sum(place, mark) for place in places) for mark in STYLES)


def _headers(grid: _Grid, under: list[str]) -> tuple[list[str], dict[str, str]]:
    """Each different, with the years' as "year". A header may run over two rows, the upper spanning several columns."""
    headers = list(grid.records[grid.header])
    above = grid.records[grid.header - 1] if grid.header else []
    named = [header for header in headers if header]
    upper, lower = [], []
    if any(cell and not _cell(headers, place) for place, cell in enumerate(under)):
        upper, lower, under = headers, under, []
    elif len(set(named)) < len(named) and sum(map(bool, above)) > 1:
        upper, lower = above, headers
    if upper:
        group, headers = "", []
        for place in range(max(len(upper), len(lower))):
            group = "" if place == grid.year else _cell(upper, place) or group
            headers.append(
                f"{group} {_cell(lower, place)}".strip() if _cell(lower, place) or _cell(upper, place) else ""
            )
    headers[grid.year] = "year"
    seen = Counter(["year"])
    for place, header in enumerate(headers):
        if header and place != grid.year:
            count = seen[header.casefold()]
            # Each series may be followed by its own "cv", but two series under one name are a slip.
            if count and (header.casefold() == "year" or role_by_name(words_of(header)) in ATTRIBUTES):
                headers[place] = f"{header}.{count}"
            seen[header.casefold()] += 1
    return headers, {header: _cell(under, place) for place, header in enumerate(headers)}
