"""The tables that follow from a saved run, as the release's were recorded and as today's are checked."""

import gzip
import json
import re
from functools import cache
from pathlib import Path

import pandas as pd

import bayes_aspm

SAVED = Path(__file__).with_name("simulated")
RESULTS = "results.json.gz"
EXPORTED_DRAWS = 4


def tables_of(study):
    return {name: table for name, table in vars(study).items() if isinstance(table, pd.DataFrame)}


def summaries(result):
    return {"summary": bayes_aspm.summary(result), "trajectories": bayes_aspm.trajectories(result)}


def projection(source):
    return tables_of(bayes_aspm.project(source, catch=40, F=0.1, F_over_FMSY=1, years=3, **_futures(source)))


def evaluation(source):
    return tables_of(bayes_aspm.mse(source, years=4, trials=["all"], **_futures(source)))


def _futures(source):
    return {"seed": 1} if isinstance(source, bayes_aspm.OperatingModel) else {"seed": 1, "draws": 20}


def sensitivity(result):
    return tables_of(bayes_aspm.sensitivity(result))


def model_checks(result):
    """Its draws from the priors run the simulator, and solve reference points afresh."""
    return tables_of(bayes_aspm.model_checks(result, prior_draws=20))


FROM_A_RUN = [summaries, projection, evaluation, sensitivity, model_checks]
FROM_AN_EXPORT = [projection]


def simulation(stock, folder):
    bayes_aspm.simulate(stock, folder, seed=2)
    return {path.name: pd.read_csv(path) for path in folder.glob("*.csv")}


def mode(stock):
    found = bayes_aspm.find_mode(stock, progress=False)
    return {"estimates": found.estimates, "trajectories": found.trajectories}


def report(folder):
    """The page's headings, and what each figure is said to show."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    return re.findall(r"<h[1-3][^>]*>(.*?)</h", page) + re.findall(r'<img[^>]* alt="(.*?)"', page)


@cache
def run_of(name):
    return bayes_aspm.load_run(SAVED / name / "run")


@cache
def released(name):
    return json.loads(gzip.decompress((SAVED / name / RESULTS).read_bytes()))
