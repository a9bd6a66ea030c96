"""The poses that catch the most light: through a day, for a season, or for good."""

from controller.study.optimise.fixed import best_fixed_pose

__all__ = ["best_fixed_pose"]
