"""Python's cycle collector, set for a process that imports much and then works on arrays."""

import gc


def tune_collector() -> None:
    """Collect rarely: at the default rate, collecting takes a third of the start-up."""
    gc.set_threshold(50_000, 20, 20)
