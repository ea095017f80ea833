"""`footfall count` of one left/right file with no kernel compiled yet, against a later one."""

import itertools
import sys
import time

from filelock import FileLock

from benchmarks import harness
from benchmarks.inputs import write_foot_sessions


def main():
    options = harness.parser(__doc__).parse_args()
    with harness.scratch_folder(options.scratch) as scratch:
        write_foot_sessions(scratch / "inbox", 1)
        (file,) = (scratch / "inbox").iterdir()
        print(f"One file of {file.stat().st_size / 1e6:.1f} MB")
        caches = (scratch / f"cache-{number}" for number in itertools.count())
        cache, filling_s = None, []

        def count():
            return harness.footfall("count", file, "--json", cwd=scratch, NUMBA_CACHE_DIR=cache)

        def first():
            nonlocal cache
            cache, started_s = str(next(caches)), time.perf_counter()
            run = count()
            with FileLock(f"{cache}/footfall/background.lock"):  # held until all is compiled
                filling_s.append(time.perf_counter() - started_s)
            return run

        runs = harness.best_of(options.repeat, first=first, later=count)
    if runs["first"].stdout != runs["later"].stdout:
        sys.exit("The first count and a later one gave different results.")
    first_s, later_s = runs["first"].wall_s, runs["later"].wall_s
    print(
        f"first {first_s:.2f} s, later {later_s:.2f} s, cache filled after {min(filling_s):.1f} s"
    )
    harness.report("first as long as a later one", first_s / later_s, at_most=5)


if __name__ == "__main__":
    main()
