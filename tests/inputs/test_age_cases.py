"""One made-up stock, in Lowestoft and ASAP files that each have one habit found in real ones."""

import numpy as np
import pytest

from bayes_aspm.families.age_structured.layout.arrays import lay_out
from tests.support.age_files import CASES, case_folder, imported
from tests.support.commands import command

YEARS = list(range(2009, 2021))
AS_CLEAN = {
    "vpa-index-file": ["SIMCN.DAT as catch numbers", "SIMLA.DAT is within 5%"],
    "stray-files": ["Not read: notes on tuning.txt, survey.png."],
    "extra-column": ["cn.dat, lines 6-17: column 7 was left out. It holds the rows' sums"],
    "trailing-notes": ["cn.dat: the text from line 19", "survey.dat: the text from line 20"],
    "caton-mismatch": ["1.30 times the sum of products", "2009-2014 (in all 6,311 against 5,392)", "products is used"],
    "asap-header": [],
    "asap-link-minus-two": [],
}


def case(tmp_path, name):
    folder = case_folder(name, tmp_path / "in")
    return imported(tmp_path, *(("asap", folder / "asap.dat") if "asap" in name else ("lowestoft", folder)))


def edited_asap(tmp_path, *replacements):
    text = (CASES / "clean" / "asap.dat").read_text()
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "asap.dat").write_text(text)
    return imported(tmp_path, "asap", tmp_path / "asap.dat")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    sources = {"lowestoft": "lowestoft", "asap": "asap.dat"}
    return {kind: imported(tmp_path_factory.mktemp(kind), kind, CASES / "clean" / own) for kind, own in sources.items()}


@pytest.mark.parametrize(("kind", "indices"), [("lowestoft", ["survey"]), ("asap", ["spring", "autumn"])])
def test_clean(clean, kind, indices):
    stock, notes = clean[kind]
    assert stock.data.catch.sum(axis=1).round().tolist() == [5392]
    assert {name: own.years.tolist() for name, own in stock.data.indices.items()} == dict.fromkeys(indices, YEARS)
    assert "The total catch is 5,392, in 2009-2020." in notes
    assert f"Index {indices[0]} has values in 12 years (2009-2020)." in notes


@pytest.mark.parametrize("name", AS_CLEAN)
def test_as_clean(clean, tmp_path, name):
    (stock, notes), (expected, _) = case(tmp_path, name), clean["asap" if "asap" in name else "lowestoft"]
    assert stock.files | {"stock.toml": ""} == expected.files | {"stock.toml": ""}
    assert stock.settings.model_dump(exclude={"title"}) == expected.settings.model_dump(exclude={"title"})
    assert [note for note in AS_CLEAN[name] if note not in notes] == []


def test_an_index_file_may_be_named_and_its_order_stands_in_for_type_codes(tmp_path):
    folder = case_folder("vpa-index-file", tmp_path / "in")
    for path in folder.glob("SIM??.DAT"):
        title, _, rest = path.read_text().split("\n", 2)
        path.write_text(f"{title}\n1 1\n{rest}")
    stock, _ = imported(tmp_path, "lowestoft", folder / "SIMIND.DAT")
    assert (stock.data.catch.sum().round(), stock.data.biology.mortality[0, 0]) == (5392, 0.2)


def test_a_survey_after_the_catch_is_fitted(tmp_path):
    survey = case(tmp_path, "survey-after-catch")[0].data.indices["survey"]
    assert (survey.years.tolist(), survey.values[-1]) == ([*YEARS, 2021], pytest.approx(797.0))


def test_F_and_M_both_come_before_spawning_at_age_zero(tmp_path):
    settings = case(tmp_path, "age-zero-spawning")[0].settings
    assert settings.population.first_age == 0
    assert (settings.population.spawning_time, settings.fishing_before_spawning) == (0.67, 0.67)


def test_a_total_that_lacks_an_age_is_fitted_to_the_others(tmp_path):
    stock, _ = case(tmp_path, "survey-missing-age")
    assert stock.data.indices["survey"].values[2015 - 2009] == pytest.approx(794.1)
    counted = lay_out(stock).arrays["index_weight"]
    assert np.argwhere(counted != 1).tolist() == [[2015 - 2009, 5]]
    assert counted[2015 - 2009, 5] == 0


@pytest.mark.parametrize("fishing", [0.25, 0.6])
def test_an_index_of_spawning_biomass_samples_at_spawning(tmp_path, fishing):
    folder = case_folder("ssb-index", tmp_path / "in")
    (folder / "pf.dat").write_text((folder / "pf.dat").read_text().replace("0.25", str(fishing)))
    eggs = imported(tmp_path, "lowestoft", folder)[0].settings.indices["eggs"]
    assert (eggs.measure, eggs.timing, eggs.fishing_time) == ("mature-biomass", 0.25, fishing)


def test_month_zero_is_the_start_of_the_year(tmp_path):
    stock, notes = case(tmp_path, "asap-month-zero")
    assert [index.timing for index in stock.settings.indices.values()] == [0, 0.75]
    assert "spring has month 0" in notes


def test_spare_block_pointers_are_named(tmp_path):
    done = command("import", "asap", CASES / "asap-spare-pointers" / "asap.dat", "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert "line 68: expected 12 numbers for the selectivity block pointers, but found 14" in done.stderr


def test_fixed_selectivity_stays_fixed(tmp_path):
    stock, _ = case(tmp_path, "asap-fixed-selectivity")
    assert stock.data.curves["fishery"].table.tolist() == [[0.1, 0.4, 0.8, 1, 1, 1]]


def test_selectivity_may_be_fixed_in_part_and_at_zero(tmp_path):
    stock, notes = edited_asap(tmp_path, "0.1 2 0 1", "0 -1 0 1", "0.8 2 0 1\n1 -1", "0.8 -1 0 1\n1 2")
    np.testing.assert_array_equal(stock.data.curves["fishery"].fixed, [[0, np.nan, 0.8, np.nan, 1, 1]])
    assert stock.data.curves["fishery"].steps == ["fishery 2-3", "fishery 3-4"]
    assert not stock.data.compositions["fishery"].proportions[:, 0].any()
    assert "fishery has fish at ages 1, where its selectivity is fixed at 0" in notes


def test_a_logistic_curve_keeps_its_fixed_parameters(tmp_path):
    part, _ = edited_asap(tmp_path, "each block\n1", "each block\n2", "2 -1 0 1", "2 3 0 1")
    assert part.priors["selectivity_width"]["fishery"].value == 1
    assert not part.priors["selectivity_a50"]["fishery"].is_fixed
    (tmp_path / "whole").mkdir()
    whole, _ = edited_asap(tmp_path / "whole", "each block\n1", "each block\n3")
    ages = np.arange(1, 7)
    expected = 1 / (1 + np.exp(2 - ages)) * (1 - 1 / (1 + np.exp(5 - ages)))
    np.testing.assert_allclose(whole.data.curves["fishery"].table[0], expected / expected.max())


def test_a_bycatch_fleet_is_named(tmp_path):
    stock, notes = case(tmp_path, "asap-bycatch-fleet")
    assert list(stock.settings.fleets) == ["fishery", "bycatch"]
    assert "marks bycatch as bycatch" in notes
    assert "scale all fleets together" in notes


def test_a_lambda_of_zero_leaves_only_the_ages(tmp_path):
    stock, notes = case(tmp_path, "asap-lambda-zero")
    assert (list(stock.data.indices), list(stock.priors["q"])) == (["spring"], ["spring"])
    assert stock.data.compositions["autumn"].years.tolist() == YEARS
    assert "autumn has a lambda of 0, so its total is not fitted" in notes
