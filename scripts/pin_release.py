"""Record what the release gives, for tests/released. Run it with the release's source first on the path:

git worktree add ../release bab5d1a
PYTHONPATH=../release .venv/bin/python scripts/pin_release.py densities
"""

import json
import sys
from pathlib import Path

import numpy as np
import pytensor

import bayes_aspm

PROJECT = Path(__file__).resolve().parents[1]
sys.path.append(str(PROJECT))

from tests.released import density  # noqa: E402

POINTS = 2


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


if __name__ == "__main__":
    if Path(bayes_aspm.__file__).is_relative_to(PROJECT):
        sys.exit("This is today's source. Put the release's on PYTHONPATH.")
    {"densities": pin_densities}[sys.argv[1]]()
