"""Count both feet's steps from a sensor on the trunk, the arm or the thigh."""

from tasks.count.auto.body.count import MARGIN_S, count_body

__all__ = ["MARGIN_S", "count_body"]
