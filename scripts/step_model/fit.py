"""Fit the networks."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from scripts.step_model.clips import Clips
from scripts.step_model.designs import DESIGNS, Layer, Opinion
from scripts.step_model.recordings import LeftOut
from scripts.step_model.scenes import UNKNOWN, Scenes
from tasks.count.auto.body.opinion import Activity
from tasks.count.auto.pulse.network import Model
from tasks.count.auto.pulse.peaks import BUMP_AREA

# A step found a little early or late is still a step, so the count in each window matters too.
COUNT_WINDOW_SAMPLES = 64
COUNT_WEIGHT = 0.05
# Of a batch, at the first update and at the last.
PLAIN_SHARES = (0.2, 0.5)


def fit(
    start: str | nn.Module,
    clips: Clips,
    updates: int,
    left_out: LeftOut = (),
    batch_clips: int = 32,
) -> nn.Module:
    """A network that puts a bump at each true step. `start` is a design, or a fit to go on from."""
    rng = _seeded()
    network = DESIGNS[start]() if isinstance(start, str) else start.train()
    shown = ~np.isin(clips.origins, left_out).any(axis=1)
    plain, varied = (np.flatnonzero(shown & kind) for kind in (clips.plain, ~clips.plain))

    def loss(update: int) -> Tensor:
        share = np.interp(update, (0, updates), PLAIN_SHARES) if len(plain) else 0
        plains = round(batch_clips * share)
        batch = np.append(rng.choice(plain, plains), rng.choice(varied, batch_clips - plains))
        shape, rhythm, bumps = (
            torch.from_numpy(each[batch]) for each in (clips.shape, clips.rhythm, clips.bumps)
        )
        return _pulse_loss(network(shape.bfloat16(), rhythm.bfloat16()).float(), bumps.float())

    return _descend(network, loss, updates, weight_decay=0.03)


def fit_opinion(
    scenes: Scenes, updates: int, left_out: LeftOut = (), batch_scenes: int = 64
) -> nn.Module:
    """A network that names each window's activity, and gives its steps if that is walking."""
    rng = _seeded()
    network = Opinion()
    shown = np.flatnonzero(~np.isin(scenes.origins, left_out).any(axis=1))

    def loss(update: int) -> Tensor:
        batch = rng.choice(shown, batch_scenes)
        outputs = network(torch.from_numpy(scenes.spectra[batch]).bfloat16()).float().flatten(0, 1)
        activities = torch.from_numpy(scenes.activities[batch]).long().flatten()
        steps = torch.from_numpy(scenes.steps[batch]).float().flatten()
        naming = functional.cross_entropy(outputs[:, :-1], activities, ignore_index=UNKNOWN)
        counting = functional.smooth_l1_loss(outputs[:, -1], steps, reduction="none", beta=0.3)
        return naming + 0.3 * (counting * (activities == Activity.WALKING)).mean()

    return _descend(network, loss, updates, weight_decay=0.1)


def _seeded() -> np.random.Generator:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    return np.random.default_rng(0)


def _descend(
    network: nn.Module, loss: Callable[[int], Tensor], updates: int, weight_decay: float
) -> nn.Module:
    hidden, others = [], []
    for each in network.parameters():
        # Muon is for the hidden layers' matrices. An output layer has only a few rows.
        (hidden if each.ndim == 2 and len(each) > 8 else others).append(each)
    optimisers = [
        torch.optim.Muon(hidden, lr=0.012, weight_decay=weight_decay),
        torch.optim.AdamW(others, lr=0.004),
    ]

    def pace(update: int) -> float:
        return min((update + 1) / 40, 1.0, 1.4 * (1 - update / updates))

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, pace) for each in optimisers]
    for update in range(updates):
        network.zero_grad()
        loss(update).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
    return network.eval()


def _pulse_loss(log_odds: Tensor, bumps: Tensor) -> Tensor:
    known = (bumps >= 0).float()
    timing = functional.binary_cross_entropy_with_logits(log_odds, bumps.clamp(min=0), known)
    surplus = (log_odds.sigmoid() - bumps) * known / BUMP_AREA
    by_half = surplus.view(len(bumps), -1, COUNT_WINDOW_SAMPLES // 2).sum(dim=2)
    counts = by_half[:, 1:] + by_half[:, :-1]
    return timing + COUNT_WEIGHT * functional.smooth_l1_loss(counts, torch.zeros_like(counts))


def model_of(pulse: nn.Module, **opinions: nn.Module) -> Model:
    """As numpy runs it, with the weights rounded as they are stored."""
    return Model(
        {
            name: torch.column_stack([each.weights, each.biases]).detach().half().float().numpy()
            for prefix, network in {"": pulse, **opinions}.items()
            for name, each in network.named_modules(prefix=prefix)
            if isinstance(each, Layer)
        }
    )


def write_model(model: Model, file: Path) -> None:
    layers = {name: matrix.astype(np.float16) for name, matrix in model.layers.items()}
    file.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(file, **layers)
