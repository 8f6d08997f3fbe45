"""The checks behind the exercises: ``check("01-k-steps", distribution_after)``."""

from course.exercises.feedback import check, passes

__all__ = ["check", "passes"]
