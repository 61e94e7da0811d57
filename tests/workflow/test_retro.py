import numpy as np
import pandas as pd
import pytest

import bayes_aspm
from tests.support.commands import command
from tests.support.production import CATCH, SURVEY, small_stock


def fit_to(folder, year):
    """The stock as a user would cut it, with a CPUE series that ends early."""
    ends = {"survey": year, "cpue": min(year, 2009)}
    indices = {name: {"file": "index.csv", "column": name, "years": [2001, end]} for name, end in ends.items()}
    return bayes_aspm.fit(small_stock(folder, catch=CATCH.loc[:year], indices=indices), seed=1, progress=False)


@pytest.mark.full_length
def test_rho_and_hindcasts_equal_those_of_stocks_cut_by_hand(tmp_path):
    fits = {year: fit_to(tmp_path / str(year), year) for year in (2012, 2011, 2010, 2009)}
    bayes_aspm.save_run(fits[2012], tmp_path / "run")
    assert command("retro", tmp_path / "run", "--peels", 3).exit_code == 0

    paths = {year: bayes_aspm.trajectories(fit).set_index(["quantity", "year"])["q50"] for year, fit in fits.items()}
    rho = pd.read_csv(tmp_path / "run" / "retro.csv").set_index("quantity")["mohn_rho"]
    for name in ("B", "F", "B_over_BMSY", "F_over_FMSY"):
        by_hand = np.mean([paths[year][name, year] / paths[2012][name, year] - 1 for year in (2011, 2010, 2009)])
        assert rho[name] == pytest.approx(by_hand, rel=1e-6)

    hindcasts = pd.read_csv(tmp_path / "run" / "hindcasts.csv").set_index("year")
    assert hindcasts["observed"].to_dict() == {2012: SURVEY[2012], 2010: SURVEY[2010]}
    for year in hindcasts.index:
        # The survey is at the start of the year, so the peel's own last biomass predicts it too.
        peel = fits[year - 1]
        expected = peel["posterior"]["q"].sel(index="survey") * peel["trajectories"]["B"].sel(year=year)
        assert hindcasts.loc[year, "q50"] == pytest.approx(float(expected.median()), rel=0.02)
    scores = pd.read_csv(tmp_path / "run" / "hindcast_mase.csv").set_index("index")
    assert scores["hindcasts"].to_dict() == {"survey": 2, "cpue": 0}
    assert "Mohn&#39;s rho" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")

    refused = command("retro", tmp_path / "run", "--peels", 10)
    assert (refused.exit_code, "would leave fewer than 3" in refused.stderr) == (2, True)
