"""The calibrate flow."""

from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger

from flows.prefect_tasks import as_task
from schemas.settings import load_settings
from schemas.text import printable
from tasks.calibrate.calibrate import Calibration, calibrate_method, describe
from tasks.calibrate.settings_file import write_parameters


@flow(name="calibrate", persist_result=False)
def calibrate(
    lake: str, method: str, out: str, settings: dict[str, Any] | None = None
) -> Calibration:
    """Fit a method's thresholds to the lake's sessions that have a true count.

    Args:
        lake: Absolute path of the lake.
        method: The method to fit.
        out: Absolute path of the settings file that gets the fitted values.
        settings: Settings that override FOOTFALL_* and footfall.toml.
    """
    chosen = load_settings(**{**(settings or {}), "lake": lake, "method": method})
    calibration = as_task("fit", partial(calibrate_method, chosen))
    as_task("write settings", partial(write_parameters, Path(out), method, calibration.values))
    get_run_logger().info("%s", "\n".join(map(printable, describe(calibration, Path(out)))))
    return calibration
