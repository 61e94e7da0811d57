import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.families.catch_at_length.notes import list_notes
from tests.support.lengths import length_stock, made_up_tables

FALL = made_up_tables()["fall"]


def test_gaps_are_left_out_and_described(tmp_path):
    stock = length_stock(tmp_path)
    assert stock.data.indices["fall"].is_fitted.sum() == FALL.size - 3
    np.testing.assert_array_equal(stock.data.landings[:4], [15, np.nan, 12, np.nan])
    notes = " ".join(list_notes(stock))
    assert all(
        note in notes
        for note in ("3 zeros in fall are left out", "1 blank cells in the catch", "no catch data for 2002")
    )


def test_zeros_may_take_a_value_and_landings_may_serve_in_every_year(tmp_path):
    stock = length_stock(
        tmp_path,
        indices={"fall": {"file": "fall.csv", "zero_value": 0.5, "scale": 10}},
        catch={"landings": {"file": "landings.csv", "use_in": "all-years"}},
    )
    assert (stock.data.indices["fall"].numbers == 5).sum() == 3
    assert stock.data.landings[3] == 20


def test_columns_beyond_the_model_are_pooled_and_an_empty_row_is_no_sample(tmp_path):
    wider = FALL.assign(**{"32": 1.0, "34+": 2.0})
    wider.loc[2005] = 0
    series = length_stock(tmp_path, {"fall": wider}).data.indices["fall"]
    assert 2005 not in series.years
    np.testing.assert_allclose(series.numbers[:, -1], FALL[30].drop(2005) + 3)


def test_landings_alone_will_do(tmp_path):
    stock = length_stock(tmp_path, catch={"at_length": None})
    assert "sigma_catch" not in stock.priors
    assert "no catch at length" in " ".join(list_notes(stock))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tables": {"fall": FALL.rename(index={2008: 2012})}}, "2012 is outside the model's 2001-2008"),
        ({"tables": {"fall": FALL.rename(columns=lambda length: length + 1)}}, "fall between the model's"),
        ({"tables": {"fall": FALL.drop(columns=30).rename(columns={28: "28+"})}}, "'28\\+' pools lengths"),
        ({"tables": {"fall": FALL * 0}}, "no number above zero"),
        ({"tables": {"fall": -FALL}}, "negative"),
        ({"tables": {"landings": pd.Series([0, 5], [2001, 2002], name="t")}}, "landings are 0 in 2001"),
        ({"catch": {"at_length": None, "landings": None}}, "give 'at_length', 'landings' or both"),
        ({"indices": {"fall": {"file": "fall.csv", "q_lengths": [6]}}}, "6 is not among its 8-30"),
        ({"population": {"F_periods": {"a": [2001, 2003], "b": [2003, 2004]}}}, "b overlaps a"),
        ({"population": {"first_fished_age": 9}}, "one of the model's ages"),
        ({"catchability": {"flat_from": 25}}, "catchability.flat_from"),
        ({"priors": {"M": None}}, "M"),
        ({"priors": {"L_infinity": 320}}, "check their units"),
    ],
)
def test_bad_input_is_named(tmp_path, changes, message):
    with pytest.raises(bayes_aspm.InputError, match=message):
        length_stock(tmp_path, **changes)


def test_the_stand_in_has_the_papers_size():
    data = bayes_aspm.load_stock("redfish-3ln-length").data
    assert (data.years[0], data.years[-1], data.ages[0], data.ages[-1], len(data.indices)) == (1975, 2021, 1, 20, 6)
    assert set(np.diff(data.classes)) == {1}
