import shutil

import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from bayes_aspm.families.catch_at_length.kernels.autoregression import UNSEEN
from bayes_aspm.families.catch_at_length.layout import lay_out
from bayes_aspm.inputs.peeling import for_hindcast, peeled
from tests.support.lengths import length_stock
from tests.support.production import CATCH, CPUE, SURVEY, small_stock


def test_a_peel_is_by_calendar_year_whenever_each_series_ends(tmp_path):
    stock = small_stock(tmp_path)
    for year in (2011, 2010, 2009, 2008):
        data = peeled(stock, year).data
        assert data.catch[0].tolist() == CATCH.loc[:year].tolist()
        for name, whole in {"survey": SURVEY, "cpue": CPUE}.items():
            assert dict(zip(data.indices[name].years, data.indices[name].values, strict=True)) == dict(whole.loc[:year])


def test_an_index_with_under_two_values_leaves_the_peel_with_its_priors(tmp_path):
    peel = peeled(small_stock(tmp_path).with_priors({"q[cpue]": 0.002}), 2003)
    assert list(peel.data.indices) == list(peel.priors["q"]) == ["survey"]


@pytest.mark.parametrize("cut", [peeled, for_hindcast])
def test_nothing_observed_later_reaches_the_model(simulated_folder, tmp_path, cut):
    """Not through a default prior either. A hindcast is given the next year's catch, and no more."""
    folder = shutil.copytree(simulated_folder, tmp_path / "changed")
    for name in ("series", "trawl_ages", "survey_ages"):
        table = pd.read_csv(folder / f"{name}.csv", index_col="year")
        catch = table.get("trawl", pd.Series()).copy()
        table.loc[2004:] *= np.random.default_rng(0).uniform(5, 9, table.loc[2004:].shape)
        if len(catch) and cut is for_hindcast:
            table.loc[2004, "trawl"] = catch[2004]
        table.to_csv(folder / f"{name}.csv")
    one, other = (cut(bayes_aspm.load_stock(each, "everything"), 2003) for each in (simulated_folder, folder))
    assert one.describe_priors() == other.describe_priors()
    np.testing.assert_allclose(one.data.catch, other.data.catch)
    assert one.data.years[-1] == 2003 + (cut is for_hindcast)
    for name, index in one.data.indices.items():
        assert index.years[index.weights > 0][-1] == 2003
        np.testing.assert_allclose(index.values * index.weights, other.data.indices[name].values * index.weights)
    for name, composition in one.data.compositions.items():
        assert composition.years[-1] == 2003
        np.testing.assert_allclose(composition.proportions, other.data.compositions[name].proportions)


def test_a_hindcast_by_length_predicts_the_next_survey_without_fitting_it(tmp_path):
    stock = for_hindcast(length_stock(tmp_path), 2006)
    arrays = lay_out(stock).arrays
    is_held_out = (arrays["row_year"] == 6) & (arrays["row_series"] > 0)
    assert is_held_out.sum() == 2
    assert (arrays["gap"][is_held_out] == UNSEEN).all()
    assert (arrays["gap"][(arrays["row_year"] == 5) & (arrays["row_series"] > 0)] != UNSEEN).any()


@pytest.mark.parametrize("name", bayes_aspm.list_stocks())
def test_every_shipped_scenario_can_be_peeled(name):
    for scenario in bayes_aspm.load_stock(name).scenarios:
        stock = bayes_aspm.load_stock(name, scenario)
        year = int(stock.data.years[-6])
        assert for_hindcast(stock, year).data.years[-1] == year + 1


def test_a_peel_inside_a_ramp_in_K_is_refused(small_redfish_folder):
    with pytest.raises(bayes_aspm.InputError, match="inside the ramp"):
        peeled(bayes_aspm.load_stock(small_redfish_folder, "everything"), 1995)
