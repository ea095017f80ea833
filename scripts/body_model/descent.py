"""Fit a small perceptron by gradient descent with Adam."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag

from tasks.count.auto.body.network import Network, Singles

# From a batch's outputs and targets, the loss's gradient with respect to the outputs.
Gradient = Callable[[Singles, Singles], Singles]


def choice_gradient(outputs: Singles, targets: Singles) -> Singles:
    """Cross-entropy of a choice among a row's outputs and "none", whose output is 0."""
    top = np.maximum(outputs.max(axis=1, keepdims=True), 0)
    odds = np.exp(outputs - top)
    return odds / (odds.sum(axis=1, keepdims=True) + np.exp(-top)) - targets


def fit_network(
    rng: Generator,
    features: Singles,
    targets: Singles,
    hidden: tuple[int, ...],
    *,
    epochs: int,
    batch_rows: int,
    decay: float,
    noise: float,
) -> Network:
    """`features` is (rows, choices, features) and is standardised in place."""
    flat = features.reshape(-1, features.shape[-1])
    mean = flat[::7].mean(axis=0, dtype=np.float64).astype(np.float32)
    spread = flat[::7].std(axis=0, dtype=np.float64).astype(np.float32) + np.float32(1e-3)
    flat -= mean
    flat /= spread
    sizes = (len(mean), *hidden, 1)
    weights = [rng.normal(0, a**-0.5, (a, b)).astype(np.float32) for a, b in pairwise(sizes)]
    biases = [np.zeros(size, np.float32) for size in sizes[1:]]
    values = weights + biases
    means, squares = ([np.zeros_like(value) for value in values] for _ in range(2))
    jitters = rng.normal(0, noise, (4 * batch_rows, 1, len(mean))).astype(np.float32)
    updates = epochs * len(features) // batch_rows
    for update in range(1, updates + 1):
        rows = rng.integers(len(features), size=batch_rows)
        batch = features[rows]
        batch += jitters[rng.integers(len(jitters), size=batch_rows)]
        layers = [batch.reshape(-1, len(mean))]
        for weight, bias in zip(weights[:-1], biases, strict=False):
            layers.append(np.maximum(layers[-1] @ weight + bias, 0))
        outputs = (layers[-1] @ weights[-1] + biases[-1]).reshape(batch_rows, -1)
        error = choice_gradient(outputs, targets[rows]).reshape(-1, 1) / batch_rows
        gradients = list(values)
        for depth in reversed(range(len(weights))):
            gradients[depth] = layers[depth].T @ error
            gradients[len(weights) + depth] = np.ones(len(error), np.float32) @ error
            if depth:
                error = np.dot(error, weights[depth].T) * (layers[depth] > 0)
        rate = 0.006 * min(update / 100, 1 - update / updates)
        for value, gradient, first, second in zip(values, gradients, means, squares, strict=True):
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient * gradient - second)
            value -= rate * (first / (np.sqrt(second) + 1e-6) + decay * (value.ndim - 1) * value)
            # Denormal numbers, left by units that have died, slow the arithmetic tenfold.
            if update % 50 == 0:
                for array in (value, first, second):
                    array[np.abs(array) < 1e-15] = 0
    weights[0] /= spread[:, None]
    biases[0] -= mean @ weights[0]
    return Network(list(zip(weights, biases, strict=True)))


def mean_network(networks: list[Network]) -> Network:
    """One network that holds these side by side and gives the mean of their outputs."""
    first, *middle, last = (
        tuple(zip(*layers, strict=True))
        for layers in zip(*(network.layers for network in networks), strict=True)
    )
    return Network(
        [
            (np.hstack(first[0]), np.hstack(first[1])),
            *((block_diag(*weights), np.hstack(biases)) for weights, biases in middle),
            (np.vstack(last[0]) / len(networks), np.mean(last[1], axis=0)),
        ]
    )
