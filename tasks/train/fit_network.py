"""Fit one network: mean squared error, Adam, and the epoch that did best on validation."""

import math

import numpy as np
import torch
from torch import Tensor

from tasks.count.learned.channels import duration_s
from tasks.count.learned.networks import Network
from tasks.count.learned.saved import NetworkKind, SavedNetwork
from tasks.train.curves import Curve
from tasks.train.examples import Example
from tasks.train.split import Split

BATCH_FEET = 8
LEARNING_RATE = 3e-3
PATIENCE_EPOCHS = 25
MAX_GRADIENT_NORM = 1.0
CONSTANT_SD = 1e-6

# A foot's windows, the rows filled in each, and its label.
Windowed = tuple[Tensor, Tensor, float]


def fit_network(
    kind: NetworkKind, split: Split, seed: int, epochs: int
) -> tuple[SavedNetwork, Curve]:
    # Sums over several threads would make the result depend on the machine.
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    rows = np.concatenate([piece for example in split.training for piece in example.pieces])
    spread = rows.std(axis=0)
    network = Network(
        kind, rows.mean(axis=0).tolist(), np.where(spread > CONSTANT_SD, spread, 1.0).tolist()
    )
    # Starting from the mean pace, the first epochs are not spent on finding it.
    *_, output_bias = network.head.parameters()
    steps = sum(example.steps for example in split.training)
    torch.nn.init.constant_(output_bias, steps / duration_s(rows))
    training = [_windowed(network, example) for example in split.training]
    validation = [_windowed(network, example) for example in split.validation]
    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, epochs)

    training_mse: list[float] = []
    validation_mse: list[float] = []
    best, best_mse, kept = network.saved(), math.inf, 0
    for epoch in range(1, epochs + 1):
        training_mse.append(_learn(network, optimiser, training))
        validation_mse.append(_measure(network, validation))
        schedule.step()
        if validation_mse[-1] < best_mse:
            best, best_mse, kept = network.saved(), validation_mse[-1], epoch
        elif epoch - kept >= PATIENCE_EPOCHS:
            break
    return best, Curve("epoch", training_mse, validation_mse, kept)


def _windowed(network: Network, example: Example) -> Windowed:
    windows, filled = zip(*map(network.windows, example.pieces), strict=True)
    return torch.cat(windows), torch.cat(filled), example.steps


def _squared_errors(network: Network, feet: list[Windowed]) -> Tensor:
    windows, filled, steps = zip(*feet, strict=True)
    per_window = network(torch.cat(windows), torch.cat(filled))
    totals = [each.sum() for each in per_window.split([len(each) for each in filled])]
    return (torch.stack(totals) - torch.tensor(steps, dtype=torch.float32)) ** 2


def _learn(network: Network, optimiser: torch.optim.Optimizer, feet: list[Windowed]) -> float:
    network.train()
    total = 0.0
    for batch in torch.randperm(len(feet)).split(BATCH_FEET):  # type: ignore[no-untyped-call]
        loss = _squared_errors(network, [feet[index] for index in batch]).mean()
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(network.parameters(), MAX_GRADIENT_NORM)
        optimiser.step()
        total += loss.item() * len(batch)
    return total / len(feet)


def _measure(network: Network, feet: list[Windowed]) -> float:
    network.eval()
    with torch.inference_mode():
        batches = (feet[start : start + BATCH_FEET] for start in range(0, len(feet), BATCH_FEET))
        return sum(float(_squared_errors(network, each).sum()) for each in batches) / len(feet)
