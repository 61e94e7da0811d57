import json
import subprocess
import sys
from functools import partial

import pytest

from bayes_aspm.families import FAMILIES
from validation import runner
from validation.case import ROOT, SUITES, Case, cases_of
from validation.cases import QUICK
from validation.fingerprint import case_hash, source_hash, stock_hash
from validation.recorder import Recorder
from validation.records import KnownMiss, folder_of, judge, read_known_misses, read_record
from validation.runner import Places, choose, run_case, run_cases, standing_of
from validation.shipped_stocks import shipped
from validation.tables import stale_pages

STOCK = "redfish-3ln-production"
RENDERING = """
import sys
from validation.tables import committed_records, stale_pages
stale = [page.name for page in stale_pages(committed_records())]
assert not stale, f"run `python -m validation render`: the tables of {stale} differ from their records"
assert "pymc" not in sys.modules
"""


def test_the_docs_hold_the_tables_of_the_records_which_need_no_pymc_or_reference_data(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_ASPM_REFERENCE", str(tmp_path / "missing"))
    ran = subprocess.run([sys.executable, "-c", RENDERING], cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


def test_every_record_and_known_miss_belongs_to_a_case_and_no_recorded_miss_is_new():
    records = {}
    for suite in SUITES:
        names, folder = [case.name for case in cases_of(suite)], folder_of(suite)
        assert len(set(names)) == len(names)
        assert set(folder.rglob("*.json")) <= {folder / f"{name}.json" for name in names}
        records |= {name: record for name in names if (record := read_record(folder, name))}
    known = read_known_misses()
    assert {miss.case for miss in known} <= records.keys()
    assert judge(records, known)[0] == []


def test_what_a_case_reads_of_the_project_is_there():
    reads = {path for suite in SUITES for case in cases_of(suite) for path in case.reads}
    assert [path for path in reads if path.is_relative_to(ROOT) and not path.exists()] == []


def test_the_quick_tier_covers_every_family_without_reference_data():
    own = [case for case in QUICK if all(path.is_relative_to(ROOT) for path in case.reads)]
    assert {FAMILIES[load().settings.family] for case in own for load in case.stocks} == set(FAMILIES.values())


def page_with(folder, *names):
    tables = "".join(f"<!-- table {name} -->\n| old |\n<!-- end table -->\n" for name in names)
    (folder / "page.md").write_text(f"| Stock | K |\n|---|---|\n| cod | 1 |\n\n{tables}After.\n")
    return folder / "page.md"


def test_records_add_rows_and_columns_to_a_marked_table_and_leave_the_rest(tmp_path):
    page = page_with(tmp_path, "fits")
    rows = [
        [{"Stock": "cod", "From": "paper", "K": "1"}, {"Stock": "cod", "From": "here", "K": "2"}],
        [{"Stock": "cod", "From": "here", "MSY": "3"}, {"Stock": "ling", "From": "here", "K": "4"}],
    ]
    records = [{"tables": {"fits": own}} for own in rows]
    table = "| Stock | From | K | MSY |\n|---|---|---|---|\n| cod | paper | 1 |  |\n"
    table += "|  | here | 2 | 3 |\n| ling | here | 4 |  |"
    expected = page.read_text().replace("| old |", table)
    assert stale_pages(records, tmp_path) == {page: expected}
    page.write_text(expected)
    assert stale_pages(records, tmp_path) == {}


@pytest.mark.parametrize(
    ("marked", "message"),
    [([], "must stand once"), (["fits", "fits"], "must stand once"), (["other"], "no record has")],
)
def test_a_table_must_have_both_records_and_one_place(tmp_path, marked, message):
    page_with(tmp_path, *marked)
    with pytest.raises(ValueError, match=message):
        stale_pages([{"tables": {"fits": [{"Stock": "cod"}]}}], tmp_path)


@pytest.mark.parametrize(
    ("file", "text", "stales"),
    [
        ("inference/sampler.py", '"""Words."""\nSTEPS = (1)  # More words.', False),
        ("inference/sampler.py", "STEPS = 2", True),
        ("inference/new.py", "STEPS = 1", True),
        ("families/production/model.py", "STEPS = 2", True),
        ("families/age_structured/growth.py", "STEPS = 2", True),
        ("families/age_structured/model.py", "STEPS = 2", False),
        ("cli/main.py", "STEPS = 2", False),
        ("report/page.py", "STEPS = 2", False),
        ("formats/asap.py", "STEPS = 2", False),
    ],
)
def test_only_source_that_can_move_a_familys_fit_is_hashed(tmp_path, file, text, stales):
    files = dict.fromkeys(["inference/sampler.py", "families/age_structured/growth.py"], "STEPS = 1")
    files["families/production/model.py"] = "from bayes_aspm.families.age_structured.growth import STEPS"
    hashes = set()
    for version, own in {"before": files, "after": files | {file: text}}.items():
        package = tmp_path / version / "bayes_aspm"
        for name, source in own.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(source)
        hashes.add(source_hash(package, "production"))
    assert len(hashes) == 1 + stales


def test_a_stocks_hash_follows_its_data_scenario_and_priors_but_not_its_comments():
    stock = shipped(STOCK)()
    commented = shipped(STOCK, edits=[("stock.toml", "format_version", "# A remark.\nformat_version")])()
    others = [
        shipped(STOCK, edits=[("catch.csv", "\n1990,", "\n1990,1")])(),
        shipped(STOCK, "start-1975")(),
        stock.with_priors(r=0.2),
    ]
    assert stock_hash(commented) == stock_hash(stock)
    assert len({stock_hash(each) for each in [stock, *others]}) == 4


@pytest.mark.parametrize(
    ("old", "new", "stales"), [("A = 1", "A = 2", True), ("B = 1", "B = 2", False), ("Why", "How", False)]
)
def test_a_cases_hash_follows_the_definitions_that_it_uses(tmp_path, monkeypatch, old, new, stales):
    source = 'A = 1\nB = 1\ndef helper():\n    """Why."""\n    return A\ndef run(record):\n    helper()\n'
    monkeypatch.syspath_prepend(tmp_path)
    hashes = set()
    for name, text in {f"before_{tmp_path.name}": source, f"after_{tmp_path.name}": source.replace(old, new)}.items():
        (tmp_path / f"{name}.py").write_text(text)
    for path in tmp_path.glob("*.py"):
        hashes.add(case_hash(Case("case", __import__(path.stem).run), []))
    assert len(hashes) == 1 + stales


def count_years(met, record, stock):
    record.row("years", {"Stock": stock.name, "Lines": stock.files["catch.csv"].count("\n")})
    record.target("long enough", met)


@pytest.fixture
def places(tmp_path):
    return Places(tmp_path / "records", tmp_path / "figures", tmp_path / "work")


def test_a_record_is_current_until_an_option_or_a_file_that_it_reads_changes(places, tmp_path):
    (tmp_path / "a.csv").write_text("1")
    (tmp_path / "b.csv").write_text("2")

    def case(met=True, file="a.csv"):
        return Case("group/years", partial(count_years, met), [shipped(STOCK)], [tmp_path / file])

    assert standing_of(case(), places.records).state == "no record"
    run_case(case(), places)
    record = json.loads((places.records / "group" / "years.json").read_text())
    assert (record["targets"], record["tables"]["years"][0]["Stock"]) == ({"long enough": True}, STOCK)
    cases = [case(), case(met=False), case(file="b.csv"), case(file="c.csv")]
    assert [standing_of(each, places.records).state for each in cases] == ["current", "stale", "stale", "cannot run"]


def test_only_a_crash_or_a_new_miss_fails_a_run_and_a_current_case_is_skipped(places, monkeypatch, capsys):
    """The crash is real: the new process cannot find these cases in the suite."""
    monkeypatch.setattr(runner, "render", lambda: None)
    met, missed, unrecorded = (
        Case(name, partial(count_years, name == "met"), [shipped(STOCK)]) for name in ("met", "missed", "new")
    )
    run_case(met, places)
    run_case(missed, places)
    assert run_cases("benchmarks", [met, missed], places) == 1
    assert "NEW MISS: missed: long enough" in capsys.readouterr().out

    known = [KnownMiss(name, "long enough", "Too short.") for name in ("met", "missed")]
    monkeypatch.setattr(runner, "read_known_misses", lambda: known)
    assert run_cases("benchmarks", [met, missed], places) == 0
    printed = capsys.readouterr().out
    assert all(
        text in printed for text in ("Running 0 of 2", "NOW MET: met", "Known miss: missed: long enough. Too short.")
    )
    assert run_cases("benchmarks", [met, unrecorded], places) == 1
    assert "CRASHED: new" in capsys.readouterr().out


def test_a_stopped_case_goes_on_from_its_last_seed(tmp_path):
    calls = []

    def compute(seed):
        calls.append(seed)
        if calls == [1, 2]:
            raise KeyboardInterrupt
        return 10 * seed

    with pytest.raises(KeyboardInterrupt):
        Recorder(tmp_path, tmp_path, tmp_path).over_seeds(3, compute)
    assert Recorder(tmp_path, tmp_path, tmp_path).over_seeds(3, compute) == [10, 20, 30]
    assert calls == [1, 2, 2, 3]


def test_a_fit_that_cases_share_is_made_once(tmp_path, monkeypatch):
    stock, calls = shipped(STOCK)(), iter(range(9))
    monkeypatch.setitem(vars(sys.modules["bayes_aspm"]), "fit", lambda *_, **__: next(calls))
    fits = [(stock, 1), (stock, 1), (stock, 2), (stock.with_priors(r=0.2), 1)]
    assert [Recorder(tmp_path, tmp_path, tmp_path, {stock_hash(stock)}).sample(*fit) for fit in fits] == [0, 0, 1, 2]


def test_cases_are_chosen_by_how_their_names_start():
    assert {case.name.rpartition("/")[0] for case in choose(cases_of("validation"), ["halibut/pap"])} == {
        "halibut/paper"
    }
    with pytest.raises(SystemExit, match="no case starts with cod"):
        choose(QUICK, ["cod"])
