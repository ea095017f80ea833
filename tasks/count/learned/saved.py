"""A trained model's file: JSON that holds only numbers and names, so loading it runs nothing."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from schemas.errors import UsageError
from tasks.count.learned.names import LEARNED, NETWORKS, model_file, require_extras

CHANNELS = 13
FEATURES = 4 * CHANNELS + 1
LEAF = -1
RETRAIN = "Make a new one with `footfall train`."

NetworkKind = Literal["lstm", "simple-lstm", "cnn-lstm", "gru"]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Tree(Part):
    """Nodes in parallel lists. A row goes left if its feature is at most the node's value."""

    left: list[int] = Field(min_length=1)
    right: list[int]
    feature: list[Annotated[int, Field(ge=0, lt=FEATURES)]]
    value: list[float]  # at a leaf: its share of the steps per second

    @model_validator(mode="after")
    def _every_path_ends(self) -> Self:
        nodes = len(self.left)
        if {len(self.right), len(self.feature), len(self.value)} != {nodes}:
            raise ValueError("a tree's lists differ in length")
        for node, children in enumerate(zip(self.left, self.right, strict=True)):
            if children != (LEAF, LEAF) and not all(node < child < nodes for child in children):
                raise ValueError("a node's children must come after it")
        return self


class SavedTrees(Part):
    footfall_model: Literal[1]
    kind: Literal["random-forest", "xgboost"]
    base_per_s: float
    trees: list[Tree] = Field(min_length=1)


class SavedNetwork(Part):
    footfall_model: Literal[1]
    kind: NetworkKind
    channel_mean: list[float] = Field(min_length=CHANNELS, max_length=CHANNELS)
    channel_sd: list[Annotated[float, Field(gt=0)]] = Field(
        min_length=CHANNELS, max_length=CHANNELS
    )
    weights: dict[str, list[float]]  # each tensor flattened; the kind fixes the shapes


SavedModel = SavedTrees | SavedNetwork
_FILE: TypeAdapter[SavedModel] = TypeAdapter(Annotated[SavedModel, Field(discriminator="kind")])


@dataclass(frozen=True, eq=False)
class LoadedModel:
    file: Path
    sha256: str
    model: SavedModel


def load_model(name: str, folder: Path) -> LoadedModel:
    file = model_file(name, folder)
    try:
        loaded = _parse(file, file.read_bytes())
    except FileNotFoundError:
        if name in NETWORKS:
            require_extras(name)
        train = f"footfall train --model {name}" if name in LEARNED else "footfall train"
        raise UsageError(
            f"There is no trained model at {file}.",
            f"Make one with `{train}`, or set parameters.models to the folder that holds it.",
        ) from None
    except OSError as error:
        raise UsageError(f"The model {file} cannot be read: {error.strerror}.", RETRAIN) from None
    kind = loaded.model.kind
    if name in LEARNED and kind != name:
        raise UsageError(f"{file} holds a {kind} model, not {name}.", "Rename it, or train anew.")
    if kind in NETWORKS:
        require_extras(kind)
    return loaded


# Keyed by content, so that a long-lived worker never counts with a replaced model.
@lru_cache(maxsize=2 * len(LEARNED))
def _parse(file: Path, content: bytes) -> LoadedModel:
    try:
        return LoadedModel(file, hashlib.sha256(content).hexdigest(), _FILE.validate_json(content))
    except ValidationError as error:
        fault = error.errors()[0]
        detail = f"{'.'.join(map(str, fault['loc'])) or 'content'}: {fault['msg']}"
        raise UsageError(
            f"{file} is not a model that this version of Footfall can use ({detail}).", RETRAIN
        ) from None
