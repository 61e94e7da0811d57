"""wtatage.ss: empirical weights at age, for the population, each fleet and spawning."""

from pathlib import Path

import numpy as np

from bayes_aspm.errors import InputError
from bayes_aspm.formats.ss3.data_file import DataFile
from bayes_aspm.formats.ss3.stream import END_OF_LIST, Stream

# In place of a fleet's number.
START_OF_SEASON, SPAWNING_OUTPUT = 0, -2
LABELS = 6


class WeightsFile:
    """Only females of the first growth pattern are read."""

    def __init__(self, path: Path, data: DataFile) -> None:
        stream, self._data, self.name = Stream(path), data, path.name
        ages = 1 + stream.whole("the oldest age", data.plus_age, 1000)
        rows = []
        # Many end without the line of -9999.
        while not stream.is_finished and (year := stream.number("a year")) != END_OF_LIST:
            rows.append([year, *stream.numbers(LABELS - 1 + ages, f"the weights of {year:g}", ends_line=True)])
        table = np.array(rows).reshape(len(rows), LABELS + ages)
        self._rows = table[(table[:, 2:5] == 1).all(axis=1), : LABELS + data.plus_age + 1]

    def of(self, fleet: int, season: int | None = None) -> np.ndarray:
        """By year and age, as the mean of the seasons unless one is given."""
        years, seasons = self._data.years, len(self._data.months)
        filled = np.full((seasons, len(years), self._data.plus_age + 1), np.nan)
        # A negative year fills the years from then on, and a negative season the fleets.
        for year, own_season, *_, own, weights in ((*row[:LABELS], row[LABELS:]) for row in self._rows):
            if (own == fleet or (own_season < 0 and 0 < own <= fleet)) and 1 <= abs(own_season) <= seasons:
                filled[int(abs(own_season)) - 1, years >= -year if year < 0 else years == year] = weights
        filled = filled if season is None else filled[[season]]
        if lacking := years[~(filled >= 0).all(axis=(0, 2))].tolist():
            raise InputError(f"{self.name} has no weights for fleet {fleet} in {lacking[0]}")
        return filled.mean(axis=0)
