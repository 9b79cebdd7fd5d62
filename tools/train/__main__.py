"""The command line of the training tool. `tools/dev train` sets up its environment and runs it."""

import argparse
from dataclasses import replace
from pathlib import Path

from . import report, weights_file
from .confidence_training import train_confidence
from .key_training import train_key_networks


def train_everything(path: Path) -> None:
    models, training_set = train_key_networks()
    # The confidence network learns from the keys that the detector finds, so it is trained last,
    # and with the other weights rounded as they will be shipped.
    models = weights_file.rounded(models)
    models = replace(models, confidence=train_confidence(models))
    weights_file.write(path, models)
    report.print_scenarios(training_set, models)
    report.print_recordings(training_set, models)


def train_confidence_only(path: Path) -> None:
    models = weights_file.read_key_networks(path)
    weights_file.write(path, replace(models, confidence=train_confidence(models)))


def main() -> None:
    parser = argparse.ArgumentParser(prog="train")
    parser.add_argument("weights", type=Path, help="the weights.cpp to write")
    parser.add_argument("only", nargs="?", choices=["confidence"],
                        help="train this network alone, and keep the other weights as they are")
    arguments = parser.parse_args()
    if arguments.only:
        train_confidence_only(arguments.weights)
    else:
        train_everything(arguments.weights)


if __name__ == "__main__":
    main()
