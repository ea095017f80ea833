"""Runs a study in a child that is killed just before its nth change to the lake's files.

Reads `n folder` lines and answers each with the child's exit code. Forking spares each trial
the imports; nothing here starts a thread before the fork.
"""

import os
import signal
import sys
from pathlib import Path

import storage.catalogue
import storage.views  # noqa: F401
import tasks.store.preload  # noqa: F401
from tests.support import Study

CHANGES = {"os.rename", "os.remove", "os.rmdir"}


def run_until_killed(folder, last_change):
    changes = 0

    def watch(event, arguments):
        nonlocal changes
        # Every finished Parquet file, draft and catalogue is opened once more, to be synced.
        is_sync = event == "open" and arguments[1] in ("r+", "rb+")
        if (is_sync or event in CHANGES) and str(folder) in str(arguments[0]):
            changes += 1
            if changes == last_change:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    Study(folder).run()


if __name__ == "__main__":
    for line in sys.stdin:
        last_change, folder = line.rstrip("\n").split(" ", 1)
        if (child := os.fork()) == 0:
            run_until_killed(Path(folder), int(last_change))
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
