from pathlib import Path

import pytest
from doc_tables import pages_of, place_tables
from parts import KEPT_FITS, TargetMissed, run_parts
from posterior_tables import kept
from validate_all import HERE, list_steps, run_step

OLD = "| | K |\n|---|---|\n| cod | 1 |\n| ling | 2 |\n"
NEW = "|  | K |\n|---|---|\n| cod | 3 |\n"
OTHER = "| | K |\n|---|---|\n| hake | 4 |\n"


@pytest.fixture
def page(tmp_path):
    path = tmp_path / "docs" / "page.md"
    path.parent.mkdir()
    path.write_text(f"Before.\n\n{OLD}\nBetween.\n\n{OTHER}")
    path.with_name("another-stock.md").write_text(OLD)
    path.with_name("development.md").write_text("| Script | Page |\n|---|---|\n| `cod.py` | [Cod](page.md#fit) |\n")
    return path


def test_a_printed_table_replaces_only_the_one_with_its_headings_and_first_cell(page):
    unheld = "| Seeds |\n|---|\n| 5 |\n"
    assert place_tables(f"A remark.\n{NEW}\n{unheld}\n", [page]) == (1, 2)
    assert page.read_text() == f"Before.\n\n{NEW}\nBetween.\n\n{OTHER}"


@pytest.mark.parametrize(("status", "passed", "finished"), [(0, True, True), (3, False, True), (1, False, False)])
def test_a_step_that_crashed_is_run_again_and_stays_out_of_the_docs(page, tmp_path, status, passed, finished):
    script = tmp_path / "cod.py"
    script.write_text(f"print({NEW!r}); open('calls', 'a').write('x'); raise SystemExit({status})")
    for _ in range(2):
        assert run_step("step", [str(script)], tmp_path, page.parent) == passed
    assert (tmp_path / "calls").read_text() == ("x" if finished else "xx")
    assert (NEW in page.read_text()) == finished
    assert page.with_name("another-stock.md").read_text() == OLD


@pytest.mark.parametrize(("in_a_step", "expected"), [(True, [1, 2, 1]), (False, [1, 2, 3])])
def test_a_fit_is_kept_only_within_a_step(monkeypatch, tmp_path, in_a_step, expected):
    monkeypatch.delenv(KEPT_FITS, raising=False)
    if in_a_step:
        monkeypatch.setenv(KEPT_FITS, str(tmp_path / "step.fits"))
    calls = iter([1, 2, 3])
    assert [kept(("cod", seed), lambda: {"call": next(calls)})["call"] for seed in (1, 2, 1)] == expected


def test_a_missed_target_does_not_stop_later_parts(monkeypatch):
    def miss():
        raise TargetMissed("too slow")

    ran = []
    monkeypatch.setattr("sys.argv", ["script"])
    with pytest.raises(SystemExit) as stop:
        run_parts({"first": miss, "second": lambda: ran.append("second")}, None)
    assert (stop.value.code, ran) == (3, ["second"])


def test_every_script_of_the_benchmarks_is_a_step_with_pages():
    scripts = {str(path) for path in HERE.glob("*.py") if '__name__ == "__main__"' in path.read_text(encoding="utf-8")}
    assert scripts - {arguments[0] for arguments in list_steps().values()} == {str(HERE / "validate_all.py")}
    for script in scripts - {str(HERE / "validate_all.py")}:
        pages = pages_of(Path(script).name, HERE.parent / "docs")
        assert {page.is_file() for page in pages} == {True}, script


def test_a_page_that_credits_a_script_is_listed_for_it():
    docs = HERE.parent / "docs"
    for script in {Path(arguments[0]).name for arguments in list_steps().values() if arguments[0].endswith(".py")}:
        crediting = {page for page in docs.glob("*.md") if script in page.read_text(encoding="utf-8")}
        assert crediting - {docs / "development.md"} <= set(pages_of(script, docs)), script
