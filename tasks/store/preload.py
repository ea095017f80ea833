"""What a run's workers need, imported once in the process that they are all forked from."""

import gc

from tasks.common.tuning import tune_process

tune_process()

import numba.np.arrayobj  # noqa: E402, F401 - which loading the first kernel would
import pandera.backends.polars.builtin_checks  # noqa: E402, F401

import tasks.count.auto.method  # noqa: E402
import tasks.store.work  # noqa: E402, F401

gc.freeze()
