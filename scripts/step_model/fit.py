"""Fit a network to a bump at each true step."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from scripts.step_model.clips import Clips
from scripts.step_model.designs import DESIGNS, Layer
from tasks.common.signal import Floats
from tasks.count.auto.pulse.features import Features
from tasks.count.auto.pulse.peaks import BUMP_AREA

# A step found a little early or late is still a step, so the count in each window matters too.
COUNT_WINDOW_SAMPLES = 64
COUNT_WEIGHT = 0.05
# Of a batch, at the first update and at the last.
PLAIN_SHARES = (0.2, 0.5)


def fit(
    design: str, clips: Clips, updates: int, left_out: int | None = None, batch_clips: int = 32
) -> nn.Module:
    """No clip with a person of the fold `left_out` is seen."""
    torch.set_num_threads(1)

    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = DESIGNS[design]()
    named = dict(network.named_parameters())
    hidden = {name for name, each in named.items() if each.ndim == 2 and len(each) > 2}
    optimisers = [
        torch.optim.Muon([named[name] for name in sorted(hidden)], lr=0.012, weight_decay=0.03),
        torch.optim.AdamW([each for name, each in named.items() if name not in hidden], lr=0.004),
    ]

    def pace(update: int) -> float:
        return min((update + 1) / 40, 1.0, 1.4 * (1 - update / updates))

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, pace) for each in optimisers]
    plain, varied = (
        np.flatnonzero((clips.folds != left_out) & kind) for kind in (clips.plain, ~clips.plain)
    )
    for update in range(updates):
        share = np.interp(update, (0, updates), PLAIN_SHARES) if len(plain) else 0
        plains = round(batch_clips * share)
        batch = np.append(rng.choice(plain, plains), rng.choice(varied, batch_clips - plains))
        shape, rhythm, bumps = (
            torch.from_numpy(each[batch]) for each in (clips.shape, clips.rhythm, clips.bumps)
        )
        network.zero_grad()
        _loss(network(shape.bfloat16(), rhythm.bfloat16()).float(), bumps.float()).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
    return network.eval()


def _loss(log_odds: Tensor, bumps: Tensor) -> Tensor:
    known = (bumps >= 0).float()
    timing = functional.binary_cross_entropy_with_logits(log_odds, bumps.clamp(min=0), known)
    surplus = (log_odds.sigmoid() - bumps) * known / BUMP_AREA
    by_half = surplus.view(len(bumps), -1, COUNT_WINDOW_SAMPLES // 2).sum(dim=2)
    counts = by_half[:, 1:] + by_half[:, :-1]
    return timing + COUNT_WEIGHT * functional.smooth_l1_loss(counts, torch.zeros_like(counts))


def write_model(network: nn.Module, threshold: float, file: Path) -> None:
    weights = {
        name: torch.column_stack([each.weights, each.biases]).detach().half().numpy()
        for name, each in network.named_modules()
        if isinstance(each, Layer)
    }
    file.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(file, threshold=np.float32(threshold), **weights)


@torch.no_grad()
def pulse_of(network: nn.Module, features: Features) -> Floats:
    shape, rhythm = (
        torch.from_numpy(each.T.copy())[None] for each in (features.shape, features.rhythm)
    )
    return network(shape, rhythm)[0, features.lead :].sigmoid().double().numpy()
