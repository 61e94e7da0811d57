import numpy as np
import pytest

import bayes_aspm
from bayes_aspm import InputError
from tests.support.stocks import edited_copy


def load_edited(folder, file, *replacements, scenario="baseline"):
    return bayes_aspm.load_stock(edited_copy("greenland-halibut", folder, file, *replacements), scenario)


def test_halibut_tables_are_read_as_the_paper_prints_them(halibut):
    data = halibut.data
    assert data.catch[0, [0, -1]].tolist() == pytest.approx([0.938, 22.747])
    assert {name: len(index.years) for name, index in data.indices.items()} == {
        "canada_fall_1": 17,
        "canada_fall_2": 12,
        "eu": 20,
        "canada_spring": 11,
    }
    pooled_1990 = np.array([95 + 1102, 6758, 12632, 7557, 4072, 2692, 1204, 885 + 434 + 318])
    np.testing.assert_allclose(data.compositions["commercial"].proportions[15], pooled_1990 / pooled_1990.sum())
    assert data.compositions["eu"].group_of_class[0].tolist() == [-1, *range(11), 10, 10, 10]
    np.testing.assert_allclose(data.biology.weight[[0, -1]], np.tile(data.biology.weight[15:-1].mean(axis=0), (2, 1)))


def test_catch_at_age_times_weight_is_near_the_landings(halibut):
    rows = [line.split(",")[1:] for line in halibut.files["catch_at_age_thousands.csv"].split()[1:]]
    mass = (np.array(rows, dtype=float) * halibut.data.biology.weight[15:-1, 1:]).sum(axis=1) / 1000
    np.testing.assert_allclose(mass, halibut.data.catch[0, 15:], rtol=0.1)


def test_a_scenario_overrides_only_its_keys():
    stock = bayes_aspm.load_stock("greenland-halibut", "selectivity-sd-2")
    assert stock.settings.fleets["commercial"].selectivity.ages == [5, 12]
    blocks = stock.data.selectivity_deviations["commercial"].blocks
    assert (blocks[0].tolist(), blocks[-1].tolist()) == ([1975, 1976], [2007])


def test_a_blank_age_leaves_the_observed_and_predicted_composition(tmp_path):
    stock = load_edited(tmp_path, "survey_at_age_canada_spring.csv", "1997,1.16,3.92", "1997,1.16,")
    composition = stock.data.compositions["canada_spring"]
    assert composition.proportions[1, :3].tolist() == pytest.approx([1.16 / 11.63, 0, 5.16 / 11.63])
    assert composition.group_of_class[:2, 2].tolist() == [1, -1]


def test_an_oldest_column_without_a_plus_is_that_age_alone(tmp_path):
    stock = load_edited(tmp_path, "survey_at_age_canada_spring.csv", "8+", "8")
    assert stock.data.compositions["canada_spring"].group_of_class[0, 8:10].tolist() == [7, -1]


def test_an_index_can_be_switched_off_though_it_has_a_prior(tmp_path):
    scenario = '[scenarios.no-eu]\nindices.eu.use = false\n[priors]\n"q[eu]" = 0.1'
    stock = load_edited(tmp_path, "stock.toml", "[priors]", scenario, scenario="no-eu")
    assert "eu" not in {*stock.data.indices, *stock.data.compositions, *stock.priors["q"]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("plus_age", "plusage", "population: unknown key 'plusage'; did you mean 'plus_age'"),
        ("timing = 0.5", "timming = 0.5", "indices.eu: unknown key 'timming'; did you mean 'timing'"),
        ("[priors]", "[prior]", "did you mean 'priors'"),
        ("h = { value", "h = { valu", "priors.h: unknown key 'valu'; did you mean 'value'"),
        ("sigma_R = {", "sigmaR = {", "unknown prior 'sigmaR'; did you mean 'sigma_R'"),
        ("\nM = {", "\n# {", r"M \(natural mortality per year\) has no default"),
        ('"age-structured"', '"age structured"', "did you mean 'age-structured'"),
        ('"landings.csv"', '"landing.csv"', "unknown file 'landing.csv'; did you mean 'landings.csv'"),
        ('"eu_t"', '"eu_tt"', "did you mean 'eu_t'"),
        ('column = "eu_t"\n', "", "choose one with 'column'"),
        ("timing = 0.5", "timing = 6", "indices.eu.timing: input should be less than or equal to 1, not 6"),
        ("first_age = 0", 'first_age = "0"', "population.first_age: input should be a valid integer"),
        ('mass_unit = "kt"', "", "mass_unit: this key is required"),
        ("plus_age = 14", "plus_age = 12", "has ages 0-14, but the model has 0-12"),
        ("{ ages = [5, 12] }", "{ ages = [12, 5] }", "smaller number first"),
        ("{ ages = [5, 12] }", "{ ages = [5, 15] }", "selectivity.ages: .* outside the model's 0-14"),
        ("{ ages = [5, 12] }", "{ ages = [5, 5] }", "at least two ages"),
        ('spring.csv", ages = [1, 8]', 'spring.csv", ages = [1, 9]', "has ages 1-8"),
        (', other_years = "mean"', "", "weight_at_age_kg.csv has no row for 1960"),
        ("years = [2003, 2007]", "years = [2003, 2009]", "reference_points.years"),
        ("selectivity = { ages = [1, 8] }", 'fleet = "comercial"', "did you mean 'commercial'"),
        ("selectivity = { ages = [1, 8] }", "", "either 'selectivity'"),
        ("[indices.eu]", '[indices."e/u"]', "must start with a letter or digit"),
        ("scenarios.flat-selectivity", 'scenarios."../flat"', "must start with a letter or digit"),
        ("format_version = 1", "format_version = 2", "upgrade bayes-aspm"),
        ("format_version = 1", "", "needs the line 'format_version = 1'"),
        ("plus_age = 14", "plus_age 14", r"stock.toml: .*line \d+"),
    ],
)
def test_a_bad_key_gets_one_line_that_names_it(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load_edited(tmp_path, "stock.toml", old, new)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("landings.csv", "1962,588\n", "", "has no row for 1962"),
        ("survey_indices.csv", "6926", "0", "row 12, column 'eu_t': an index must be above zero"),
        ("survey_indices.csv", "2007,", "2019,", "row 31, column 'year': 2019 is outside the catch years"),
        ("maturity_at_age.csv", "0.50,0.77", "0.50,77", "row 2, column '14\\+': 77 is above 1"),
        ("weight_at_age_kg.csv", "5.144", "", "row 3, column '14\\+': a value is needed"),
        ("survey_at_age_eu.csv", "year,1,2,", "year,1,two,", "column 'two': expected an age"),
        ("survey_at_age_canada_spring.csv", "1.62,4.24,4.60,2.18,0.83,0.28,0.06", "0,0,0,0,0,0,0", "row 2, .* zero"),
    ],
)
def test_a_bad_cell_gets_its_file_row_and_column(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=f"^{file}.*{message}"):
        load_edited(tmp_path, file, old, new)


def test_a_folder_with_a_shipped_name_is_not_confused_with_it(tmp_path, monkeypatch):
    edited_copy("greenland-halibut", tmp_path / "greenland-halibut", "stock.toml", '"kt"', '"own"')
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="both a shipped stock and a folder"):
        bayes_aspm.load_stock("greenland-halibut")
    assert bayes_aspm.load_stock("./greenland-halibut").settings.mass_unit == "own"
