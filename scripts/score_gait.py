"""Score Footfall's strides against true ones, with the gait corpus's own scorer.

    python scripts/score_gait.py [--placement auto] [--keep FILE]

Each recording goes through the whole pipeline. The corpus is the folder gait/ in
FOOTFALL_TEST_DATA, by default ../shared. Exits 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from schemas.settings import Settings
from tasks.pipeline import count_path
from tasks.summarise.rows import session_rows

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")).resolve()
MEASURES = ("toe_off_s", "landing_s", "length_m", "turn_deg")
MATCH_S = 0.3


def strides_of(row: dict[str, str], data: Path, placement: str | None = None) -> pl.DataFrame:
    """Measure one recording of the manifest."""
    folder = data / ("gait" if row["signal"] == "here" else "corpus") / "recordings"
    settings = Settings.model_validate({"placement": placement or row["placement"]})
    (session,) = count_path(folder / row["dataset"] / f"{row['id']}.parquet", settings)
    columns = session_rows(session.recording, session.counted, session.summary)["strides"]
    frame = pl.DataFrame({name: columns[name] for name in MEASURES}, nan_to_null=True)
    return frame.with_columns(
        id=pl.lit(row["id"]), reason=pl.Series(columns["reason"], dtype=pl.String)
    )


def errors_of(row: dict[str, str], found: pl.DataFrame, data: Path) -> pl.DataFrame:
    """Give found less true for each true stride."""
    true = pl.read_parquet(data / "gait" / "strides" / row["dataset"] / f"{row['id']}.parquet")
    true = true.select(pl.col(MEASURES).cast(pl.Float64).fill_nan(None)).drop_nulls("landing_s")
    both = true.sort("landing_s").join_asof(
        found, on="landing_s", strategy="nearest", tolerance=MATCH_S, coalesce=False
    )
    off = {name: pl.col(f"{name}_right") - pl.col(name) for name in MEASURES}
    return both.select(
        **{name: pl.lit(row[name]) for name in ("dataset", "placement")},
        running=pl.lit(row["activity"] == "run"),
        length_cm=100 * off["length_m"],
        turn_deg=(off["turn_deg"] + 180) % 360 - 180,
        swing_ms=1000 * (off["landing_s"] - off["toe_off_s"]),
    )


def by_set(errors: pl.DataFrame) -> pl.DataFrame:
    return (
        errors.group_by("placement", "dataset", "running")
        .agg(
            lengths=pl.col("length_cm").count(),
            length_error_cm=pl.col("length_cm").abs().mean(),
            length_bias_cm=pl.col("length_cm").mean(),
            turn_error_deg=pl.col("turn_deg").abs().mean(),
            swing_bias_ms=pl.col("swing_ms").mean(),
        )
        .sort("placement", "dataset", "running")
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--placement", help="Use this for every recording, not the manifest's.")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="Keep the strides here.")
    arguments = parser.parse_args()
    manifest = DATA / "gait" / "manifest.csv"
    if not manifest.is_file():
        parser.error(f"No {manifest}. Set FOOTFALL_TEST_DATA to the folder that holds gait/.")
    rows = pl.read_csv(manifest, infer_schema=False).to_dicts()
    found = [strides_of(row, DATA, arguments.placement) for row in rows]
    pairs = zip(rows, found, strict=True)
    errors = [errors_of(row, each, DATA) for row, each in pairs if int(row["strides"])]
    print(by_set(pl.concat(errors)).write_csv(separator="\t", float_precision=1), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        file = arguments.keep or Path(scratch) / "strides.csv"
        pl.concat(found).write_csv(file)
        scorer = [sys.executable, str(DATA / "gait" / "score.py"), str(file)]
        return subprocess.run(scorer, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
