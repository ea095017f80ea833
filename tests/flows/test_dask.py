from contextlib import ExitStack

import pytest

from flows.server.runtime import free_port
from tests.flows.support import background
from tests.support import BIN, contents, wait_for, write_feet

distributed = pytest.importorskip("distributed", reason="needs the dask extra")


def test_a_cluster_that_loses_a_worker_gives_the_tables_of_a_local_run(
    study, prefect_server, tmp_path
):
    for seed in range(24):
        write_feet(study.inbox / f"{seed}.json", 10, seed=seed)
    (study.inbox / "bad.json").write_text("{")
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = [BIN / "dask", "scheduler", "--port", port, *local]
    worker = [BIN / "dask", "worker", address, "--nthreads", 1, "--no-nanny", *local]
    run = [BIN / "footfall", "run", study.inbox, "--lake", study.lake]

    with ExitStack() as stack:

        def start(name, command, **environment):
            return stack.enter_context(
                background(command, tmp_path / name, tmp_path, **environment)
            )

        start("scheduler", scheduler)
        workers = [start(f"worker{number}", worker) for number in range(2)]
        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2)
        running = start("run", run, FOOTFALL_DASK_ADDRESS=address)

        def attempts():
            return [note.read_text().split() for note in study.lake.glob("data/attempts/*")]

        # A worker's first batch lasts as long as loading its kernels does.
        first, *_ = wait_for(lambda: list(filter(None, attempts())), "a batch", poll_s=0.01)
        next(each for each in workers if str(each.pid) == first[0]).kill()
        wait_for(lambda: any(pids[1:] for pids in attempts()), "the lost batch", poll_s=0.05)
        assert running.wait() == 1

    assert "24 sessions done (240 steps), 1 failed" in (tmp_path / "run").read_text()
    on_cluster = contents(study.lake)
    study.lake = tmp_path / "local"
    study.run()
    assert contents(study.lake) == on_cluster
