"""Running batches side by side, so that a lost worker fails only the item that it choked on."""

import contextvars
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from schemas.errors import FootfallError
from storage.durable import is_disk_full

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGEST_BATCH_BYTES = 256 * 2**20
_SMALLEST_BATCH_BYTES = 8 * 2**20
# What a file costs besides its bytes, as bytes that take as long.
_OVERHEAD_BYTES = 2**20


@dataclass
class Batch(Generic[Item]):
    items: list[Item]
    cost_bytes: int = 0


def in_batches(items: Sequence[Item], sizes_bytes: list[int], workers: int) -> list[Batch[Item]]:
    """Cut items, in order, into batches that hide a task's cost yet keep every worker busy."""
    costs = [size + _OVERHEAD_BYTES for size in sizes_bytes]
    target = min(max(sum(costs) // (2 * workers) + 1, _SMALLEST_BATCH_BYTES), _LARGEST_BATCH_BYTES)
    batches: list[Batch[Item]] = []
    for item, cost in zip(items, costs, strict=True):
        if not batches or max(batches[-1].cost_bytes, cost) >= target:
            batches.append(Batch([]))
        batches[-1].items.append(item)
        batches[-1].cost_bytes += cost
    return batches


def run_batches(
    batches: list[Batch[Item]],
    run: Callable[[list[Item]], Result],
    lost: Callable[[Item, Exception], Result],
    slots: int,
) -> Generator[Result]:
    """Give the results in the batches' order. A lost batch is redone once, an item at a time."""

    def isolating(items: list[Item], is_second_try: bool = False) -> list[Result]:
        try:
            return [run(items)]
        except Exception as error:
            if isinstance(error, FootfallError | CancelledError) or is_disk_full(error):
                raise
            if is_second_try:
                return [lost(items[0], error)]
        return [result for item in items for result in isolating([item], is_second_try=True)]

    # An item far larger than a batch goes first, so that no long recording starts last.
    def urgency(index: int) -> int:
        return -(batches[index].cost_bytes // (2 * _LARGEST_BATCH_BYTES))

    threads = ThreadPoolExecutor(slots)
    try:
        # Each thread gets the caller's context, which is how Prefect ties a task to its flow.
        futures = {
            index: threads.submit(contextvars.copy_context().run, isolating, batches[index].items)
            for index in sorted(range(len(batches)), key=urgency)
        }
        for index in range(len(batches)):
            yield from futures.pop(index).result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
