"""A survey after the last catch is fitted in every family, as if the catch table went on with blanks."""

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.inputs.peeling import for_hindcast, peeled
from bayes_aspm.inputs.problems import list_problems
from tests.support.commands import command
from tests.support.lengths import length_stock, made_up_tables
from tests.support.production import CATCH, small_stock
from tests.support.stocks import edited_copy


@pytest.mark.parametrize(("timing", "last_year"), [(0.0, 2012), (0.5, 2013)])
def test_a_production_model_runs_on_to_the_survey(tmp_path, timing, last_year):
    indices = {"survey": {"file": "index.csv", "column": "survey", "timing": timing}}
    stock = small_stock(tmp_path, catch=CATCH.loc[:2011], indices=indices)
    assert stock.data.indices["survey"].years[-1] == 2013
    assert stock.data.years[-1] == last_year
    assert list(stock.priors["missing_catch"]) == [f"total {year}" for year in range(2012, last_year + 1)]
    assert "after the last known catch" in command("check", tmp_path).stdout
    assert [peeled(stock, year).data.years[-1] for year in (2010, 2012)] == [2010, 2012]
    assert for_hindcast(stock, 2011).data.years[-1] == 2012


def test_it_is_the_stock_whose_last_catches_are_blank(tmp_path):
    short, blank = (
        small_stock(tmp_path / name, catch=catch)
        for name, catch in {"short": CATCH.loc[:2010], "blank": CATCH.where(CATCH.index <= 2010)}.items()
    )
    np.testing.assert_array_equal(short.data.catch, blank.data.catch)
    assert short.describe_priors() == blank.describe_priors()


def test_a_closed_fishery_stays_closed(tmp_path):
    stock = small_stock(tmp_path, catch=CATCH.loc[:2011].where(lambda catch: catch.index < 2011, 0))
    assert stock.data.catch[0, -3:].tolist() == [35, 0, 0]


def test_an_age_structured_model_holds_its_last_biology(tmp_path, halibut):
    last = int(halibut.data.years[-1])
    folder = edited_copy("greenland-halibut", tmp_path, "survey_indices.csv", "1978,", f"{last + 2},,20000,\n1978,")
    assert list_problems(folder) == []
    data = bayes_aspm.load_stock(folder).data
    assert data.years[-1] == data.indices["eu"].years[-1] == last + 2
    assert np.isnan(data.catch[0]).tolist()[-3:] == [False, True, True]
    np.testing.assert_array_equal(data.biology.weight[: len(halibut.data.years)], halibut.data.biology.weight[:-1])
    np.testing.assert_array_equal(data.biology.weight[-1], halibut.data.biology.weight[-1])
    assert peeled(bayes_aspm.load_stock(folder), last + 1).data.years[-1] == last + 1


def test_a_catch_at_length_model_stays_in_its_last_period(tmp_path):
    fall = made_up_tables()["fall"]
    stock = length_stock(tmp_path, {"fall": pd.concat([fall, fall.loc[[2008]].rename(index={2008: 2009})])})
    assert stock.data.years[-1] == stock.data.indices["fall"].years[-1] == 2009
    periods = stock.data.recruitment_periods
    assert periods.names[periods.of_year[-1]] == "late"
    assert list_problems(tmp_path) == []
