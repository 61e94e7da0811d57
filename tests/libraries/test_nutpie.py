"""What inference/nuts.py and inference/c_interface.py assume of nutpie. No density is compiled here."""

import ctypes
import time
from types import SimpleNamespace

import numpy as np
import nutpie
import pyarrow
import pytest
from numba.core.typing.ctypes_utils import to_ctypes
from nutpie import compile_pymc

from bayes_aspm.inference.c_interface import DENSITY_SIGNATURE, EXPAND_SIGNATURE, NOT_FINITE, SUCCESS
from bayes_aspm.inference.nuts import STATISTICS, _as_nutpie_model

PROTOTYPE = ctypes.CFUNCTYPE(*map(to_ctypes, [DENSITY_SIGNATURE.return_type, *DENSITY_SIGNATURE.args]))
START, TABLE = np.array([0.3, -0.2]), np.array([11, 22])
TUNE, DRAWS = 100, 150


class Normal:
    """A standard normal with the package's C signature. It notes each call, and gives `status` for a point."""

    def __init__(self, status=lambda point: SUCCESS):
        self.status, self.calls, self._function = status, [], PROTOTYPE(self._call)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value

    def _call(self, size, address, gradient, log_density, table):
        point = list((ctypes.c_double * size).from_address(address))
        self.calls.append((point, table[:2]))
        gradient[0], gradient[1], log_density[0] = -point[0], -point[1], -(point[0] ** 2 + point[1] ** 2) / 2
        return self.status(point)


def start(density, **options):
    usual = {"chains": 1, "tune": TUNE, "draws": DRAWS, "seed": 1, "progress_bar": False}
    model = _as_nutpie_model(density, TABLE, START)
    return nutpie.sample(model, return_raw_trace=True, blocking=False, **usual | options)


def run(status=lambda point: SUCCESS, **options):
    density = Normal(status)
    sampler = start(density, **options)
    (draws,), (batch,) = sampler.wait(timeout=60).get_arrow_trace()
    points = pyarrow.array(draws.column("normal")).flatten().to_numpy().reshape(-1, len(START))
    columns = {name: np.array(pyarrow.array(batch.column(name)).to_pylist()) for name in [*STATISTICS, "tuning"]}
    return SimpleNamespace(points=points, calls=density.calls, sampler=sampler, **columns)


@pytest.fixture(scope="module")
def plain():
    return run()


def test_the_c_signatures_are_those_of_nutpies_own_functions(monkeypatch):
    """An address may be declared as any pointer or as a whole number, since all are passed alike."""

    def widths(signature):
        return [ctypes.sizeof(to_ctypes(kind)) for kind in (signature.return_type, *signature.args)]

    monkeypatch.setattr(compile_pymc, "make_extraction_fn", lambda *given: None)
    assert widths(compile_pymc._make_c_logp_func(2, None, TABLE, {}, {})[1]) == widths(DENSITY_SIGNATURE)
    assert compile_pymc._make_c_expand_func(2, 2, None, TABLE, {}, {})[1] == EXPAND_SIGNATURE


def test_a_density_is_given_the_size_the_point_and_the_user_data(plain):
    assert {(len(point), *table) for point, table in plain.calls} == {(2, 11, 22)}


def test_a_chain_starts_at_the_initial_point_without_jitter(plain):
    assert plain.calls[0][0] == START.tolist()


def test_the_trace_holds_what_the_expand_function_stores_with_a_row_for_each_draw(plain):
    assert set(map(tuple, plain.points)) <= {tuple(point) for point, _ in plain.calls}
    assert plain.points[TUNE:].std() == pytest.approx(1, abs=0.25)


def test_the_raw_trace_begins_with_the_warm_up(plain):
    assert len(plain.points) == TUNE + DRAWS
    assert plain.tuning.tolist() == [True] * TUNE + [False] * DRAWS


def test_a_seed_repeats_the_draws(plain):
    assert (run().points == plain.points).all()
    assert (run(seed=2**63 - 1).points != plain.points).any()


def test_a_positive_status_rejects_the_step_as_a_divergence(plain):
    cut = run(lambda point: NOT_FINITE if point[0] > 1 else SUCCESS)
    assert cut.points[:, 0].max() <= 1 < plain.points[:, 0].max()
    assert cut.diverging.dtype == bool
    assert cut.diverging[TUNE:].any()
    assert not plain.diverging[TUNE:].any()


def test_n_steps_counts_the_calls_of_the_density(plain):
    """Only the few that choose a first step size are left out."""
    assert 0 < len(plain.calls) - plain.n_steps.sum() < 0.05 * len(plain.calls)


def test_depth_counts_doublings_and_maxdepth_reached_marks_the_limit(plain):
    short = run(maxdepth=2, target_accept=0.99)
    assert (plain.n_steps[TUNE:] >= 2 ** plain.depth[TUNE:] - 1).all()
    assert set(short.depth[short.maxdepth_reached]) == {2}
    assert not plain.maxdepth_reached.any()


def test_energy_is_the_negative_log_density_plus_the_kinetic_energy(plain):
    """In two dimensions the kinetic energy is a standard exponential."""
    kinetic = (plain.energy - (plain.points**2).sum(axis=1) / 2)[TUNE:]
    assert kinetic.min() >= 0
    assert kinetic.mean() == pytest.approx(1, abs=0.3)


def test_a_higher_target_accept_gives_a_smaller_step_size_and_a_higher_mean_tree_accept(plain):
    careful = run(target_accept=0.98)
    assert careful.step_size[TUNE:].mean() < plain.step_size[TUNE:].mean()
    assert careful.mean_tree_accept[TUNE:].mean() == pytest.approx(0.98, abs=0.02)
    assert plain.mean_tree_accept[TUNE:].mean() < 0.95


def test_exact_normal_trajectory_follows_a_standard_normal_without_error():
    assert run(exact_normal_trajectory=True).mean_tree_accept[TUNE:] == pytest.approx(1, abs=1e-9)


def test_an_unknown_setting_is_refused_and_not_ignored():
    with pytest.raises(AttributeError, match="exact_normal_path"):
        start(Normal(), exact_normal_path=True)


def test_progress_is_reported_without_a_bar_by_chain_and_counts_the_warm_up():
    reports = []
    run(progress_callback=lambda chains: reports.append([chain.finished_draws for chain in chains]))
    assert reports[-1] == [TUNE + DRAWS]


def test_a_sampler_is_empty_once_its_trace_is_taken(plain):
    assert plain.sampler._sampler.is_empty(ignore_error=True)


def test_a_running_sampler_is_not_empty_and_cancel_returns_only_when_its_thread_has_stopped():
    density = Normal(lambda point: time.sleep(0.005) or SUCCESS)
    sampler = start(density, draws=10_000)
    with pytest.raises(TimeoutError):
        sampler.wait(timeout=0.05)
    assert not sampler._sampler.is_empty(ignore_error=True)
    sampler.cancel()
    calls = len(density.calls)
    time.sleep(0.05)
    assert len(density.calls) == calls


def test_a_rejected_start_raises_from_wait_and_not_again_from_cancel():
    """Otherwise the chains after it would never be cancelled."""
    sampler = start(Normal(lambda point: NOT_FINITE))
    with pytest.raises(RuntimeError, match="initialization"):
        sampler.wait(timeout=60)
    assert not sampler._sampler.is_empty(ignore_error=True)
    assert sampler.cancel() is None
