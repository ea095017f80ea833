"""The train flow."""

from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger

from flows.prefect_tasks import as_task
from schemas.text import printable
from tasks.count.learned.names import trainable
from tasks.train.describe import describe
from tasks.train.train import fit_model, gather, make_folder, write_results


@flow(name="train", persist_result=False)
def train(
    lake: str, out: str, models: list[str] | None = None, seed: int = 0, epochs: int = 100
) -> dict[str, Any]:
    """Fit the learned methods on the lake's left and right feet. Gives what training.json holds.

    Args:
        lake: Absolute path of the lake.
        out: Absolute path of the folder for the models, their scores and their learning curves.
        models: The models to fit; by default all six.
        seed: Decides the split of the participants and every random choice in fitting.
        epochs: The most passes over the data that a network gets.
    """
    kinds, folder = trainable(models or ()), Path(out)
    split = as_task("gather", partial(gather, Path(lake), seed))
    make_folder(folder)
    fitted = [
        as_task(kind, partial(fit_model, kind, split, folder, seed, epochs)) for kind in kinds
    ]
    results = as_task("write results", partial(write_results, split, fitted, folder, seed))
    get_run_logger().info("%s", "\n".join(map(printable, describe(results))))
    return results
