from pathlib import Path

import numpy as np
import pytest

from bayes_aspm.inference.checkpoint import Checkpoint


def steps_worked(folder, labels="abc", value=None):
    checkpoint, worked = Checkpoint(folder), []
    value = np.arange(100.0) if value is None else value
    for label in labels:
        np.testing.assert_equal(checkpoint.step(label, lambda label=label: worked.append(label) or value), value)
    return "".join(worked)


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:-99] + b"?" + b[-98:]])
def test_a_damaged_step_is_done_again_and_so_are_those_after_it(tmp_path, damage):
    assert [steps_worked(tmp_path), steps_worked(tmp_path)] == ["abc", ""]
    (tmp_path / "2.step").write_bytes(damage((tmp_path / "2.step").read_bytes()))
    assert [steps_worked(tmp_path), steps_worked(tmp_path)] == ["bc", ""]


def test_a_step_saved_for_other_work_is_not_read(tmp_path):
    assert [steps_worked(tmp_path), steps_worked(tmp_path, "axc")] == ["abc", "xc"]


def test_a_step_that_holds_anything_but_plain_data_is_not_read(tmp_path):
    assert [steps_worked(tmp_path, "a", Path("object")) for _ in range(2)] == ["a", "a"]
