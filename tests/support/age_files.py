"""Made-up Lowestoft and ASAP files of four years and three ages, and the cases of twelve years and six."""

import shutil
from pathlib import Path

import numpy as np

import bayes_aspm
from tests.support.commands import command

# A case holds only those of its Lowestoft files that differ from the clean ones.
CASES = Path(__file__).parents[1] / "cases" / "age"
CAUGHT = np.array([[100, 50, 10], [120, 40, 12], [90, 60, 8], [80, 45, 15.0]])
WEIGHT = np.array([0.5, 1.5, 3])


def rows(values):
    return "".join(" ".join(f"{value:g}" for value in row) + "\n" for row in np.atleast_2d(values))


def lowestoft_table(code, values, years="2001 2004"):
    return f"A title\n1 2\n{years}\n1 3\n{code}\n{rows(values)}"


LOWESTOFT = {
    "cn.dat": lowestoft_table(1, CAUGHT),
    "cw.dat": lowestoft_table(2, WEIGHT),
    "sw.dat": lowestoft_table(1, [0.9 * WEIGHT] * 5, "2001 2005"),
    "mo.dat": lowestoft_table(2, [0.1, 0.6, 1]),
    "nm.dat": lowestoft_table(5, [[0.2], [0.25], [0.3], [0.35]]),
    "pf.dat": lowestoft_table(3, 0.25),
    "pm.dat": lowestoft_table(3, 0.25),
    "lf.dat": lowestoft_table(3, 1),
    "survey.dat": "Surveys\n103\nQ1 trawl\n2002 2005\n1 1 0 0.25\n0 4\n"
    + rows([[2, 9, 20, 10, 4, 2], [1, 9, 12, -1, 3, 1], [1, 9, 8, 6, 1, 1], [1, 9, 7, 7, 2, 0]])
    + "Recruits\n2001 2003\n1 1 0.5 0.75\n1 1\n1 30\n1 40\n1 20\n"
    + "Eggs\n2001 2003\n1 1 0.3 0.3\n-1 -1\n1 5\n1 -1\n1 7\n",
}


def _asap():
    def each_year(*values):
        return rows([values] * 4)

    def curves(*phases):
        return rows([[1, phase, 0, 1] for phase in [*phases, 1, 1, 1, 1, 1, 1]])

    def index(values):
        return rows([[2001 + n, value, 0.2, 5, 3, 6, 30] for n, value in enumerate(values)])

    parts = [
        "4 2001 3 1 2 2\n", each_year(0.2, 0.3, 0.4), "0 0.25\n", each_year(0.1, 0.6, 1),
        "2\n", each_year(*WEIGHT), each_year(*0.9 * WEIGHT), "1 2 1 1 2 2\n",
        "1 1 2 2\n2 2\n", curves(1, 1, 1) * 2, "1 3 2 3 1 0 0.5\n",
        rows(np.column_stack([CAUGHT, CAUGHT @ WEIGHT])), rows([[0, 0, 0, 0]] + [[9, 1, 0, 6]] * 3), each_year(0, 0, 0),
        "2 1\n2 1\n2 1\n4 -1\n-1 1\n1 1\n1 2\n3 3\n1 1\n1 1\n", curves(1, -1, -1) * 2,
        index([10, 0, 12, 9]), index([4, 5, 6, 5]),
        "1 1 1 1 1 -1 1 -1\n", each_year(0.5), "1 1\n1\n1\n", each_year(0.05), each_year(0.2), "50 50 70 0\n",
        each_year(20), "0 1 0 1 0 1 1 0 0 1 1 0 0 1 1 0 1 0 1\n", "1 100 50 10 0.1 1 1 1 1000 1 5 0\n",
        "0 1 2006\n2005 -1 3 -99 1\n2006 -1 3 -99 1\n", "0 0 1000 200 1 0 2001 2004 1\n", "-23456\n",
    ]  # fmt: skip
    return "# ASAP VERSION 3.0\n# Made up\n" + "# A comment\n".join(parts) + "#$trawl\n#$Spring survey\n#$cpue\n"


ASAP = _asap()


def case_folder(name, folder):
    if not (CASES / name / "asap.dat").exists() and name != "vpa-index-file":
        shutil.copytree(CASES / "clean" / "lowestoft", folder)
    return shutil.copytree(CASES / name, folder, dirs_exist_ok=True)


def imported(tmp_path, kind, source):
    """The stock, and its notes."""
    done = command("import", kind, source, "--out", tmp_path / "stock")
    assert done.exit_code == 0, done.stderr
    return bayes_aspm.load_stock(tmp_path / "stock"), (tmp_path / "stock" / "README.md").read_text(encoding="utf-8")


def write_files(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        if text is not None:
            (folder / name).write_text(text, encoding="utf-8", newline="")
    return folder
