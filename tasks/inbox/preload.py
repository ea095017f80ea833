"""What a run's workers need, imported once in the process that they are all forked from."""

import gc

from tasks.collector import tune_collector

tune_collector()

import tasks.count.auto.method  # noqa: E402
import tasks.inbox.work  # noqa: E402, F401

gc.freeze()
