"""The largest inputs that are read. Each is far above real use, and is there to refuse a wrong file at once."""

from bayes_aspm.errors import InputError

MOST_BYTES = 20 * 2**20
MOST_ROWS, MOST_COLUMNS = 100_000, 2000
MOST_YEARS, MOST_AGES, MOST_SERIES = 2000, 201, 200
MOST_FISH = 10**9


def refuse_past(limit: int, count: int, noun: str, source: str) -> None:
    if count > limit:
        raise InputError(f"{source} has {count:,} {noun}, and the limit is {limit:,}")
