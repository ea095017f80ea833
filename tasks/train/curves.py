"""Learning curves: each model's error as it was fitted."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Curve:
    """Mean squared error in steps of one foot, after each epoch or tree."""

    unit: str
    training_mse: list[float]
    validation_mse: list[float]
    kept: int  # how many epochs or trees the saved model has


def draw_curves(curves: dict[str, Curve], file: Path) -> None:
    from matplotlib.figure import Figure

    columns = min(len(curves), 3)
    rows = -(-len(curves) // columns)
    figure = Figure(figsize=(4.2 * columns, 3.2 * rows), layout="constrained")
    for place, (kind, curve) in enumerate(curves.items(), start=1):
        axes = figure.add_subplot(rows, columns, place)
        rounds = range(1, len(curve.training_mse) + 1)
        axes.plot(rounds, curve.training_mse, label="training")
        axes.plot(rounds, curve.validation_mse, label="validation")
        axes.axvline(curve.kept, color="grey", linestyle=":", label="saved")
        axes.set(title=kind, xlabel=curve.unit, ylabel="MSE (steps²)")
        if min(curve.training_mse + curve.validation_mse) > 0:
            axes.set_yscale("log")
        axes.legend()
    figure.savefig(file, dpi=110)
