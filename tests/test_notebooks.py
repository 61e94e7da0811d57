import json
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
# These take long, or compile models that no other test shares.
LONG = ("2-priors-against-penalties", "3-management-strategies", "4-your-own-stock", "5-pymc-and-arviz")


@pytest.mark.filterwarnings("ignore::bayes_aspm.ConvergenceWarning")
@pytest.mark.parametrize(
    "path", [pytest.param(own, id=own.stem, marks=[pytest.mark.full_length] * (own.stem in LONG)) for own in NOTEBOOKS]
)
def test_a_notebook_runs_with_few_draws(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [cell for cell in json.loads(path.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"]
    lines = (line.rstrip("\n") for cell in cells for line in cell["source"] if not line.startswith("%"))
    names = {"__name__": "__main__"}
    exec(compile("\n".join(lines).replace("DRAWS = None", "DRAWS = 50"), path.name, "exec"), names)
    results = names.get("runs", {}).values() or [names["result"]]
    assert {result["posterior"].sizes["draw"] for result in results} == {50}
    assert not any(cell["outputs"] for cell in cells)
