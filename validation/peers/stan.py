"""Build and run the Stan version of the halibut baseline.

Its data come straight from the CSV files, not through bayes_aspm, so agreement checks the reader too.
Stan's compiler and headers come from the httpstan wheel.
"""

import json
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from validation.case import STOCKS

SOURCES = Path(__file__).parent
STOCK = STOCKS / "greenland-halibut"
FILES, NEEDS = [SOURCES / "halibut.stan", SOURCES / "run_chain.cpp"], ["g++", "httpstan"]
CHAINS, WARMUP, DRAWS = 4, 600, 1000
AGES = np.arange(15)


def build(folder: Path) -> float:
    """Compile the model and write its data into `folder`. Returns the seconds that compiling took."""
    stan = Path(find_spec("httpstan").origin).parent
    (folder / "data.json").write_text(json.dumps(_data(), default=lambda array: array.tolist()))
    start = time.perf_counter()
    subprocess.run([stan / "stanc", "--O1", f"--o={folder / 'model.hpp'}", SOURCES / "halibut.stan"], check=True)
    flags = ["-O3", "-std=c++17", "-w", "-DNDEBUG", "-DBOOST_DISABLE_ASSERTS", "-D_REENTRANT", "-DSTAN_NO_RANGE_CHECKS"]
    paths = [f"-I{folder}", f"-I{stan / 'include'}", f"-L{stan / 'lib'}", f"-Wl,-rpath,{stan / 'lib'}"]
    subprocess.run(["g++", *flags, *paths, SOURCES / "run_chain.cpp", "-ltbb", "-o", folder / "run_chain"], check=True)
    return time.perf_counter() - start


def sample(folder: Path, metric: str, seed: int) -> tuple[dict[str, np.ndarray], float]:
    """Draws of every column by chain and draw, and the seconds that warm-up and sampling took."""

    def run(chain: int) -> Path:
        output = folder / f"chain{chain}.csv"
        arguments = [metric, folder / "data.json", output, seed, chain, WARMUP, DRAWS]
        subprocess.run([folder / "run_chain", *map(str, arguments)], check=True)
        return output

    start = time.perf_counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outputs = list(pool.map(run, range(1, CHAINS + 1)))
    seconds = time.perf_counter() - start
    chains = [pd.read_csv(output, comment="#") for output in outputs]
    return {column: np.array([chain[column] for chain in chains]) for column in chains[0]}, seconds


def compared_draws(columns: dict[str, np.ndarray]) -> np.ndarray:
    """By chain, draw and quantity."""
    names = ["K", "B", "log_q", "recruitment_z", "selectivity_step", "sigma_index", "sigma_composition"]
    return np.dstack([values for name in names for column, values in columns.items() if column.split(".")[0] == name])


def _data() -> dict[str, object]:
    def table(name: str) -> pd.DataFrame:
        return pd.read_csv(STOCK / f"{name}.csv", index_col="year")

    def biology(name: str) -> np.ndarray:
        return table(name).reindex(range(1960, 2009)).fillna(table(name).mean()).to_numpy()

    def padded(arrays: list[np.ndarray], fill: float) -> np.ndarray:
        shape = np.max([array.shape for array in arrays], axis=0)
        return np.array([np.pad(a, [(0, n) for n in shape - a.shape], constant_values=fill) for a in arrays])

    landings = table("landings")["landings_t"] / 1000
    fall, eu, spring = (series.dropna() for _, series in table("survey_indices").items())
    indices = [fall.loc[:1994], fall.loc[1996:], eu / 1000, spring]
    surveys = ["canada_fall_1", "canada_fall_2", "eu", "canada_spring"]
    at_age = [*(table(f"survey_at_age_{name}") for name in surveys), table("catch_at_age_thousands")]
    years = [*(index.index for index in indices), at_age[4].index]
    spans = [(1, 11), (1, 11), (1, 11), (1, 8), (5, 12)]

    pooling, steps, cells, observed, first_step = [], [], [], [], 1
    for counts, sampled, (youngest, oldest) in zip(at_age, years, spans, strict=True):
        pool = (AGES.clip(youngest, oldest)[:, None] == np.arange(youngest, oldest + 1)) & (AGES > 0)[:, None]
        pooled = counts.reindex(sampled).to_numpy() @ pool[1 : counts.shape[1] + 1]
        proportions = (pooled / pooled.sum(axis=1, keepdims=True)).ravel(order="F")
        pooling.append(pool * 1.0)
        cells.append(np.flatnonzero(proportions > 0) + 1)
        observed.append(proportions[proportions > 0])
        steps.append(first_step + (AGES - 1).clip(youngest, oldest - 1) - youngest)
        first_step += oldest - youngest

    log_K_median = np.log(10 * landings.max())
    return {
        "Y": len(landings),
        "A": len(AGES),
        "longest": max(map(len, years)),
        "M": 0.2,
        "h": 0.9,
        "sigma_R": 0.25,
        "log_K_median": log_K_median,
        "landings": landings.to_numpy(),
        "weight": biology("weight_at_age_kg"),
        "maturity": biology("maturity_at_age"),
        "timing": [0.75, 0.75, 0.5, 0.25],
        "log_q_median": [np.log(index).mean() - log_K_median for index in indices],
        "groups": [oldest - youngest + 1 for youngest, oldest in spans],
        "samples": [len(sampled) for sampled in years],
        "cell_count": [len(used) for used in cells],
        "sample_year": padded([sampled.to_numpy() - 1959 for sampled in years], 1),
        "step_of_age": np.array(steps),
        "pooling": padded(pooling, 0),
        "cells": padded(cells, 1),
        "observed": padded(observed, 1),
        "log_index": np.array([np.pad(np.log(index), (0, len(years[4]) - len(index))) for index in indices]),
    }
