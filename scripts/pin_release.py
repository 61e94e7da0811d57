"""Record what the release gives, for tests/released. Run it with the release's source first on the path:

    git worktree add ../release bab5d1a
    PYTHONPATH=../release .venv/bin/python scripts/pin_release.py {densities | interface | runs NAME...}

`runs` names stocks in pin_release_designs.toml. Use it to add a saved run, and never to replace one.
"""

import gzip
import json
import shutil
import sys
import tomllib
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytensor

import bayes_aspm

PROJECT = Path(__file__).resolve().parents[1]
# Only now, so that the package is the release's and the tests are this checkout's.
sys.path.insert(0, str(PROJECT))

from tests.released import density, interface, results  # noqa: E402

POINTS, DRAWS = 2, 15
WITH_STUDIES = "surplus-production"


def pin_densities() -> None:
    arrays = {}
    for name in bayes_aspm.list_stocks():
        for scenario in bayes_aspm.load_stock(name).scenarios:
            model = bayes_aspm.build_model(bayes_aspm.load_stock(name, scenario))
            with pytensor.config.change_flags(mode="FAST_COMPILE"):
                start = model.initial_point(random_seed=0)
            evaluate, random, kept = density.density_of(model, start), np.random.default_rng(0), []
            while len(kept) < POINTS:
                # Multiples of 1/256 compress well.
                point = [np.round(256 * random.normal(value, 0.1)) / 256 for value in start.values()]
                logp, gradient = evaluate(point)
                if np.isfinite(logp) and np.isfinite(gradient).all():
                    kept.append((np.concatenate([np.ravel(value) for value in point]), logp, gradient))
            recorded = dict(zip(("points", "logp", "gradient"), map(np.array, zip(*kept, strict=True)), strict=True))
            recorded["shapes"] = np.array(json.dumps({own: value.shape for own, value in start.items()}), bytes)
            arrays |= {f"{name}/{scenario}/{part}": values for part, values in recorded.items()}
            print(name, scenario, recorded["logp"], flush=True)
    np.savez_compressed(density.PINNED, **arrays)


def placeholder_tables() -> dict[str, pd.DataFrame]:
    """`simulate` keeps their years and the catches, and draws the rest."""
    years, catch = np.arange(2001, 2013), [40, 70, 100, 120, 150, 140, 110, 80, 60, 70, 90, 80]
    biology = {"weight": [0.1, 0.5, 1, 1.5, 2], "maturity": [0.1, 0.4, 0.8, 1, 1]}
    return {
        "series.csv": pd.DataFrame({"year": years, "catch": catch, "survey": 300, "cpue": 300}),
        "biology.csv": pd.DataFrame({"age": range(1, 6), **biology}),
        "ages.csv": pd.DataFrame(20, years, ["1", "2", "3", "4", "5+"]),
        "lengths.csv": pd.DataFrame(20, years[4:], range(10, 30, 2)),
    }


def pin_runs(*names: str) -> None:
    designs = tomllib.loads(Path(__file__).with_name("pin_release_designs.toml").read_text())
    for name in names:
        folder, keys = results.SAVED / name, designs[name] | {"format_version": 1, "mass_unit": "t", "simulated": True}
        truth = keys.pop("truth")
        design = bayes_aspm.make_stock(keys, placeholder_tables(), name="made-up catches")
        stock = bayes_aspm.simulate(design.with_priors(truth), folder / "stock", seed=1)
        result = bayes_aspm.fit(stock, seed=1, chains=2, draws=DRAWS, progress=False)
        bayes_aspm.save_run(result, folder / "run")
        bayes_aspm.export({name: result}, folder / "export", draws=results.EXPORTED_DRAWS, csv=name == WITH_STUDIES)
        if name == WITH_STUDIES:
            add_studies(folder / "run")
        pin_results(name)
        print(name, list(result["posterior"].data_vars), flush=True)


def add_studies(run: Path) -> None:
    bayes_aspm.sensitivity(run, [{"r": 0.3}], draws=DRAWS, progress=False)
    bayes_aspm.retro(run, 2, draws=DRAWS, progress=False)
    bayes_aspm.model_checks(run, prior_draws=20)
    bayes_aspm.project(run, catch=40, years=3, draws=20)
    bayes_aspm.mse(run, bayes_aspm.procedures.IndexSlope(), years=4, draws=20)
    shutil.rmtree(run / "refits")


def pin_results(name: str) -> None:
    folder = results.SAVED / name
    result, stock = bayes_aspm.load_run(folder / "run"), bayes_aspm.load_stock(folder / "stock")
    exported = bayes_aspm.operating_model(folder / "export")
    with TemporaryDirectory() as scratch:
        found = {step.__name__: step(result) for step in results.FROM_A_RUN}
        found |= {f"{step.__name__} of the export": step(exported) for step in results.FROM_AN_EXPORT}
        found["simulation"] = results.simulation(stock, Path(scratch))
    if name != "catch-at-length":
        found["mode"] = results.mode(stock)
    pinned = {step: {own: table.to_dict("list") for own, table in tables.items()} for step, tables in found.items()}
    pinned |= {"diagnostics": bayes_aspm.diagnostics(result), "priors": stock.describe_priors()}
    pinned["report"] = results.report(folder / "run")
    (folder / results.RESULTS).write_bytes(gzip.compress(json.dumps(pinned).encode(), mtime=0))
    # It is larger than all the rest, and the report command draws it again.
    (folder / "run" / "report.html").unlink()


def pin_interface() -> None:
    """With a line for each name."""
    parts = [
        f'"{part}": {{\n' + ",\n".join(f'"{name}": {json.dumps(own)}' for name, own in entries.items()) + "\n}"
        for part, entries in interface.describe().items()
    ]
    interface.PINNED.write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    if Path(bayes_aspm.__file__).with_name("families").exists():
        sys.exit("This source is later than the release. Put the release's on PYTHONPATH.")
    warnings.simplefilter("ignore", bayes_aspm.ConvergenceWarning)
    {"densities": pin_densities, "runs": pin_runs, "interface": pin_interface}[sys.argv[1]](*sys.argv[2:])
