"""The four recurrent networks. Each gives the steps in a short window, and the windows are added.

Adding windows lets a network count a walk of any length, and learn from totals alone.
"""

import numpy as np
import torch
from torch import Tensor, nn

from tasks.common.signal import Floats
from tasks.count.learned.channels import GRID_HZ
from tasks.count.learned.saved import CHANNELS, NetworkKind, SavedNetwork

WINDOW_ROWS = 50
HIDDEN = 32
DROPOUT = 0.2
POOL_ROWS = 2


class Network(nn.Module):
    def __init__(self, kind: NetworkKind, channel_mean: list[float], channel_sd: list[float]):
        super().__init__()
        self.kind = kind
        self.channel_mean, self.channel_sd = channel_mean, channel_sd
        self.front: nn.Module = nn.Identity()
        self.recurrent: nn.RNNBase
        self.head: nn.Module = nn.Linear(HIDDEN, 1)
        if kind == "lstm":
            self.recurrent = nn.LSTM(CHANNELS, HIDDEN, 2, batch_first=True, dropout=DROPOUT)
            self.head = nn.Sequential(nn.Linear(HIDDEN, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, 1))
        elif kind == "simple-lstm":
            self.recurrent = nn.LSTM(CHANNELS, HIDDEN, batch_first=True)
        elif kind == "cnn-lstm":
            self.front = nn.Sequential(
                nn.Conv1d(CHANNELS, HIDDEN, 5, padding=2), nn.ReLU(), nn.MaxPool1d(POOL_ROWS)
            )
            self.recurrent = nn.LSTM(HIDDEN, HIDDEN, batch_first=True)
        else:
            self.recurrent = nn.GRU(CHANNELS, HIDDEN, 2, batch_first=True, dropout=DROPOUT)

    def windows(self, rows: Floats) -> tuple[Tensor, Tensor]:
        """Standardise and cut into windows. Also give how many rows of each are not padding."""
        scaled = (rows - self.channel_mean) / self.channel_sd
        padded = np.pad(scaled, ((0, -len(rows) % WINDOW_ROWS), (0, 0)))
        filled = np.minimum(len(rows) - np.arange(0, len(rows), WINDOW_ROWS), WINDOW_ROWS)
        cut = padded.reshape(-1, WINDOW_ROWS, CHANNELS).astype(np.float32)
        return torch.from_numpy(cut), torch.from_numpy(filled)

    def forward(self, windows: Tensor, filled: Tensor) -> Tensor:
        states, _ = self.recurrent(self.front(windows.transpose(1, 2)).transpose(1, 2))
        per_s: Tensor = self.head(states).squeeze(2)
        if self.kind == "simple-lstm":
            return per_s[torch.arange(len(filled)), filled - 1] * filled / GRID_HZ
        per_s = per_s.repeat_interleave(WINDOW_ROWS // per_s.shape[1], dim=1)
        return (per_s * (torch.arange(WINDOW_ROWS) < filled[:, None])).sum(dim=1) / GRID_HZ

    def predict_steps(self, rows: Floats) -> float:
        with torch.inference_mode():
            return float(self(*self.windows(rows)).sum())

    def saved(self) -> SavedNetwork:
        return SavedNetwork(
            footfall_model=1,
            kind=self.kind,
            channel_mean=self.channel_mean,
            channel_sd=self.channel_sd,
            weights={name: each.flatten().tolist() for name, each in self.state_dict().items()},
        )


def rebuild(saved: SavedNetwork) -> Network:
    """Raises ValueError if the weights do not fit the kind."""
    # Sessions are already counted on every core.
    torch.set_num_threads(1)
    network = Network(saved.kind, saved.channel_mean, saved.channel_sd)
    blank = network.state_dict()
    sizes = {name: len(values) for name, values in saved.weights.items()}
    if sizes != {name: each.numel() for name, each in blank.items()}:
        raise ValueError(f"its weights do not fit a {saved.kind} network")
    network.load_state_dict(
        {name: torch.tensor(saved.weights[name]).view_as(each) for name, each in blank.items()}
    )
    return network.eval()
