import numpy as np
import pytest

import webest
from sweeps.paper.replay import replay


def test_a_replay_follows_the_chain():
    design = webest.design(2, 12, p=3, max_iterations=5)
    course, (stage,) = replay(design), design.stages
    np.testing.assert_allclose(course.objectives, stage.trace)
    np.testing.assert_allclose(np.cbrt(course.powers), stage.trace, rtol=1e-5)
    before = webest.design(2, 12, p=3, max_iterations=4)
    moved = np.linalg.norm(design.sequences - before.sequences)
    assert course.changes[-1] == pytest.approx(moved, rel=1e-5)
