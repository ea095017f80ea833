"""The networks that were compared, in torch. `tasks/count/auto/pulse/network.py` runs the last."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from tasks.count.auto.pulse.features import RHYTHM_CHANNELS, SHAPE_CHANNELS
from tasks.count.auto.pulse.network import LEVELS


class Layer(nn.Module):
    """A convolution over (clips, time, channels). Its weights are (outputs, taps * inputs)."""

    def __init__(self, inputs, outputs, taps=1, *, stride=1, dilation=1, gain=1.0):
        super().__init__()
        self.taps, self.stride, self.dilation = taps, stride, dilation
        fan_in = taps * inputs
        self.weights = nn.Parameter(torch.randn(outputs, fan_in) * gain / fan_in**0.5)
        self.biases = nn.Parameter(torch.zeros(outputs))

    def forward(self, values: Tensor) -> Tensor:
        # As images with their channels last, which is what torch is quickest at on a CPU.
        weights = self.weights.view(len(self.weights), 1, self.taps, -1).permute(0, 3, 1, 2)
        out = functional.conv2d(
            values[:, None].permute(0, 3, 1, 2),
            weights.to(values.dtype),
            self.biases.to(values.dtype),
            stride=(1, self.stride),
            padding=(0, self.dilation * (self.taps - self.stride) // 2),
            dilation=(1, self.dilation),
        )
        return out.permute(0, 2, 3, 1).squeeze(1)


class Blocks(nn.ModuleList):
    def __init__(self, width, dilations):
        super().__init__(Layer(width, width, 3, dilation=each, gain=0.5) for each in dilations)

    def forward(self, values: Tensor) -> Tensor:
        for layer in self:
            values = values + layer(values).relu()
        return values


class Flat(nn.Module):
    """Dilated convolutions at 12.5 Hz, which see 5 s either way."""

    def __init__(self):
        super().__init__()
        self.stem = Layer(SHAPE_CHANNELS, 40, 6, stride=2)
        self.blocks = Blocks(40, (1, 2, 4, 8, 16, 32, 2, 1))
        self.head = Layer(40, 2, 3, gain=0.3)
        self.head.biases.data -= 2

    def forward(self, shape: Tensor, rhythm: Tensor) -> Tensor:
        return self.head(self.blocks(self.stem(shape).relu())).flatten(1)


class UNet(nn.Module):
    """Halves the rate three times, looks 10 s either way, and works back up to single steps."""

    def __init__(self, with_rhythm=True):
        super().__init__()
        self.with_rhythm = with_rhythm
        widths = [level.width for level in LEVELS]
        self.down = nn.ModuleList(
            Layer(inputs, level.width, level.taps, stride=2)
            for inputs, level in zip([SHAPE_CHANNELS, *widths], LEVELS, strict=False)
        )
        self.before = nn.ModuleList(Blocks(level.width, level.before) for level in LEVELS)
        self.rhythm = Layer(RHYTHM_CHANNELS, widths[-1])
        self.after = nn.ModuleList(Blocks(level.width, level.after) for level in LEVELS)
        self.up = nn.ModuleList(
            Layer(inputs, 2 * outputs, gain=0.5)
            for inputs, outputs in zip(widths, [1, *widths], strict=False)
        )
        self.up[0].biases.data -= 2

    def forward(self, shape: Tensor, rhythm: Tensor) -> Tensor:
        values, kept = shape, []
        for down, before in zip(self.down, self.before, strict=True):
            values = before(down(values).relu())
            kept.append(values)
        values = self.rhythm(rhythm).relu() if self.with_rhythm else 0
        if self.training:
            values = values * (torch.rand(len(shape), 1, 1) > 0.1)
        for depth in reversed(range(len(LEVELS))):
            values = self.up[depth](self.after[depth](values + kept[depth]))
            values = values.reshape(len(values), 2 * values.shape[1], -1)
        return values[..., 0]


DESIGNS = {"flat": Flat, "u-net": lambda: UNet(with_rhythm=False), "u-net-rhythm": UNet}
