"""Catch errors, unknown catches, tables at age and the keys that red snapper uses."""

import numpy as np
import pytest

import bayes_aspm
from bayes_aspm import InputError
from bayes_aspm.inputs.catches import list_missing
from tests.support.stocks import edited_copy


def load_edited(folder, file, *replacements):
    return bayes_aspm.load_stock(edited_copy("red-snapper", folder, file, *replacements))


def test_red_snapper_is_as_printed():
    data = bayes_aspm.load_stock("red-snapper").data
    assert data.catch[:, 2008 - 1950].tolist() == [252.146, 18.943, 81.638, 6.025, 27.235, 189.434]
    assert list(data.missing_catch) == ["commercial 2011", "headboat 2011"]
    assert data.curves["headboat"].blocks == ["headboat 1950", "headboat 1992", "headboat 2010"]
    assert data.biology.catch_weight[0, [41, 42, 59, 60], 0].tolist() == [1.5, 3.2, 3.2, 1.5]
    assert data.biology.fecundity[0, 1] == pytest.approx(0.73 * 0.5 * 0.0014 * 45)
    assert [len(index.years) for index in data.indices.values()] == [17, 34, 10, 5]


def test_a_weight_divides_the_cv_as_in_the_paper(tmp_path):
    stock = load_edited(
        tmp_path, "stock.toml", "cv_weight = 1", "cv_weight = 0.5", "cv = 0.05", "cv = 0.3, cv_weight = 2"
    )
    assert stock.data.indices["trap_video"].cvs[0] == pytest.approx(np.sqrt(np.log(1 + 0.52**2)))
    assert stock.data.catch_sd[:2, 0] == pytest.approx([np.sqrt(np.log(1 + 0.15**2)), 0])


def test_an_unknown_catch_is_guessed_as_a_random_walk_between_its_neighbours():
    catch = np.array([[np.nan, 1, np.e, np.nan, np.nan, np.e**4, 0, np.nan, 0]])
    guesses = {name: (each.median, each.log_sd) for name, each in list_missing(["a"], np.arange(9), catch).items()}
    assert guesses["a 0"] == pytest.approx((1, 1))
    assert guesses["a 3"] == pytest.approx((np.e**2, np.sqrt(2 / 3)))
    assert guesses["a 7"][0] == 0


def test_a_blank_between_zeros_needs_a_prior_of_its_own(tmp_path):
    with pytest.raises(InputError, match=r"missing_catch\[headboat 1952\] .* has no default"):
        load_edited(tmp_path, "removals.csv", "1952,385.93,0", "1952,385.93,")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stock.toml", "cv = 0.05", "cv = 5", "catch.cv: input should be less than or equal to 3"),
        ("stock.toml", "cv = 0.05", 'cv = 0.05, cv_column = "x"', "either 'cv' or 'cv_column'"),
        ("stock.toml", "cv = 0.05, ", "", "'cv_scale' needs 'cv' or 'cv_column'"),
        ("stock.toml", '"batches_per_year"', '"batches"', "did you mean 'batches_per_year'"),
        ("stock.toml", '\nspawning_unit = "egg units"', "", "'fecundity' and its 'spawning_unit'"),
        ("stock.toml", 'dynamics = "baranov"', "", "spawning_mortality = 'total' needs dynamics = 'baranov'"),
        ("stock.toml", "[population]", "[population]\nstart_fleets = { comercial = 1 }", "did you mean 'commercial'"),
        ("stock.toml", "proxy_percent = 30", "proxy_percent = 35", "must be one of spr_percent"),
        ("stock.toml", "\nF_init = { value", "\n# {", r"F_init \(.*\) has no default"),
        ("stock.toml", "[priors]", "[priors]\ntheta = 0.5", "unknown prior 'theta'"),
        ("stock.toml", "[priors]", "[priors]\nM = 0.2", "unknown prior 'M'"),
        ("stock.toml", '_headboat.csv"', '_headboat.csv", ages = [1, 4]', "both 'ages' and 'file'"),
        ("stock.toml", '_headboat.csv"', '_headboat.csv", blocks = [1990]', "rows set its blocks"),
        ("stock.toml", '_headboat.csv"', '_headboat.csv", form = "logistic", blocks = [1950]', "from 1951 to 2014"),
        ("stock.toml", '_headboat.csv"', '_headboat.csv", form = "piecewise", knots = [1, 2]', "works by age"),
        (
            "stock.toml",
            '\nweight = { file = "weight_l',
            '\ndiscards = true\nweight = { file = "weight_l',
            "only discards",
        ),
        ("life_history.csv", "\n3,0.271", "\n3,", "life_history.csv, row 4, column 'M': a value is needed"),
        ("life_history.csv", "\n3,0.271", "\n3,0", "no natural mortality at age 3"),
        ("life_history.csv", "\n3,0.271", "\n21,0.271", "has no row for age 3"),
        ("life_history.csv", "\n3,0.271", "\n2,0.271", "column 'age': 2 is already in row 3"),
        ("life_history.csv", "age,", "ages,", "no header row with an 'age' column"),
        ("selectivity_headboat.csv", "1950,", "1955,", "starts in 1955, but needs a row for 1950 or earlier"),
        ("selectivity_headboat.csv", "0.66,", "66,", "row 2, column '2': 66 is above 1"),
        ("indices.csv", "0.9,0.26", "0.9,0", r"sigma_index\[trap_video\]: it can be 0 only if .* 2010 has none"),
    ],
)
def test_bad_input_is_named(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        load_edited(tmp_path, file, old, new)
