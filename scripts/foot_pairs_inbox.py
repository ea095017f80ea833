"""Build an inbox of the corpus's left/right foot pairs, to train on.

    python scripts/foot_pairs_inbox.py /some/scratch/inbox

Pairs with weak or model-labelled counts are left out. The data may not be redistributed:
keep the folder, and any model trained on it, out of the repository.
"""

import argparse
import os
from pathlib import Path

import polars as pl

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")) / "corpus"


def write_inbox(inbox: Path) -> int:
    feet = pl.read_csv(CORPUS / "manifest.csv", infer_schema=False).filter(
        pl.col("placement") == "foot", pl.col("truth_grade") != "C", pl.col("pair").is_not_null()
    )
    inbox.mkdir(parents=True, exist_ok=True)
    sheet = []
    for (pair,), rows in feet.sort("pair", "side").group_by("pair", maintain_order=True):
        left, right = rows.to_dicts()
        pl.concat(
            pl.read_parquet(
                CORPUS / "recordings" / foot["dataset"] / f"{foot['id']}.parquet"
            ).with_columns(side=pl.lit(foot["side"]))
            for foot in (left, right)
        ).write_parquet(inbox / f"{pair}.parquet")
        sheet.append(
            {
                "path": f"{pair}.parquet",
                "participant": left["subject"],
                "cohort": left["dataset"],
                "placement": "foot",
                "true_left_steps": left["true_steps"],
                "true_right_steps": right["true_steps"],
            }
        )
    pl.DataFrame(sheet).write_csv(inbox / "sessions.csv")
    return len(sheet)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build an inbox of the corpus's foot pairs.")
    parser.add_argument("inbox", type=Path)
    print(f"{write_inbox(parser.parse_args().inbox)} pairs written")
