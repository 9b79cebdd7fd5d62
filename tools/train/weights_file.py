"""Reads and writes src/keys/classifier/weights.cpp."""

import re
from pathlib import Path

import numpy as np

from .network import constant, weight_count
from .observer import (CONFIDENCE_FEATURES, GAP_FEATURES, HIDDEN_UNITS, PAIR_FEATURES,
                       SHAPE_FEATURES, Floats, Models)

# Each network's array in the file and the names of its features, in the order of Models.
ARRAYS = {"kPreClassifierWeights": SHAPE_FEATURES, "kPairWeights": PAIR_FEATURES,
          "kGapWeights": GAP_FEATURES, "kConfidenceWeights": CONFIDENCE_FEATURES}


def _text(value: float) -> str:
    return f"{value:.3f}"


def rounded(models: Models) -> Models:
    """The models as they would be after writing the file and reading it back."""
    pre_classifier, pair, gap, confidence = (
        np.array([float(_text(value)) for value in weights], np.float32)
        for weights in models.networks())
    return Models(pre_classifier, pair, gap, confidence, float(_text(models.suspect_score)))


def _array(name: str, features: list[str], weights: Floats) -> str:
    rows = weights[:-1].reshape(-1, HIDDEN_UNITS)
    lines = [f"    // {title}\n    " + ", ".join(map(_text, row)) + ","
             for title, row in zip([*features, "bias", "output"], rows)]
    return "\n".join([f"const float {name}[] = {{", *lines, f"    {_text(weights[-1])}}};\n"])


def write(path: Path, models: Models) -> None:
    members = ", ".join([*ARRAYS, f"{_text(models.suspect_score)}F"])
    path.write_text("\n".join([
        "// Written by `tools/dev train`. Do not edit it. network.h explains the layout.",
        "// clang-format off",
        '#include "keys/classifier/models.h"\n\nnamespace dtmf {\nnamespace {\n',
        *map(_array, ARRAYS, ARRAYS.values(), models.networks()),
        "}  // namespace\n",
        f"constinit const Models kTrainedModels{{{members}}};",
        "\n}  // namespace dtmf\n"]))


def read_key_networks(path: Path) -> Models:
    """Reads all but the confidence network, whose features may have changed since it was written.
    In its place is a network that always scores 0."""
    source = re.sub(r"//.*", "", path.read_text())

    def find(pattern: str, what: str) -> str:
        match = re.search(pattern, source)
        if not match:
            raise SystemExit(f"{path} has no {what}. Run `tools/dev train` to write it again.")
        return match[1]

    def read_array(name: str) -> Floats:
        values = find(name + r"\[\] = \{([^}]*)\}", name).split(",")
        if len(values) != weight_count(len(ARRAYS[name])):
            raise SystemExit(f"{name} in {path} was trained with other features."
                             " Run `tools/dev train` to train all the networks.")
        return np.array([float(value) for value in values], np.float32)

    pre_classifier, pair, gap = map(read_array, list(ARRAYS)[:3])
    return Models(pre_classifier, pair, gap, constant(len(CONFIDENCE_FEATURES), 0),
                  float(find(r"kTrainedModels\{.*, (\S+)F\}", "suspect score")))
