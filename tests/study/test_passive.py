import numpy as np
import pytest

from controller.study import passive


def test_no_tracker_on_this_axis_can_gain_more_than_26_5_percent():
    height = np.radians(np.linspace(5, 175, 2000))
    error = np.maximum(0, np.abs(height - np.pi / 2) - passive.LIMIT_RAD)
    limit = (np.sin(height) * np.cos(error)).sum() / (np.sin(height) ** 2).sum() - 1
    assert limit == pytest.approx(0.265, abs=0.001)
    eager = passive.Mechanics(20 * passive.TIMOSHENKO.curvature_per_m_k)
    assert 0.22 < passive.gain_on_test_day(True, eager) < limit


@pytest.mark.parametrize(
    ("mechanics", "night_return", "gain"),
    [
        (passive.TIMOSHENKO, False, 0.13),
        (passive.TIMOSHENKO, True, 0.18),
        (passive.SIMPLIFIED, False, 0.19),
        (passive.SIMPLIFIED, True, 0.22),
    ],
)
def test_the_test_day_agrees_with_a_separate_lumped_model(mechanics, night_return, gain):
    assert passive.gain_on_test_day(night_return, mechanics) == pytest.approx(gain, abs=0.01)


def test_friction_holds_it_under_a_weak_beam():
    beam = np.array([[200.0] * 6, [1000.0] * 6])
    roll = passive.roll_rad(beam * 0.8, beam * 0.6, np.full_like(beam, 300), 600, 0.0)
    assert not roll[0].any()
    assert np.radians(30) < roll[1, -1] < np.arctan2(0.8, 0.6)
