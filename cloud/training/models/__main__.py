"""Trains one of the cloud's networks, or tunes the shipped one on your own recordings."""

import argparse
import importlib
import json
import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from .exporter import REPOSITORY, Exporter
from .loop import BatchLoss, fit, schedule
from .recipe import Examples, Recipe, Simulated
from .weights import read_onnx, replace_onnx, write_onnx, write_parity

MODELS = ("cnn1d", "bilstm", "transformer", "mibinet", "auto")
OWN_COPIES, OWN_PER_TAKE, OWN_PACE = 40, 4, 0.15
REHEARSED_TAKES = 4000

log = logging.getLogger(__name__)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="models", description=__doc__)
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("--data", type=Path, help="folder of the reference recordings; fine-tuning can do without")
    parser.add_argument("--work", type=Path, required=True, help="folder for exports and checkpoints")
    parser.add_argument("--out", type=Path, help="folder for the weights; by default, the model's Go package")
    parser.add_argument("--seed", type=int, default=1)
    tuning = parser.add_argument_group("fine-tuning")
    tuning.add_argument("--fine-tune", type=Path, metavar="FOLDER", help="folder with your manifest.csv")
    tuning.add_argument("--name", help="name of the tuned model")
    tuning.add_argument("--steps", type=int, default=300)
    arguments = parser.parse_args()
    if arguments.data and not (arguments.data / "manifest.csv").is_file():
        arguments.data = None
    if not arguments.fine_tune and not arguments.data:
        parser.error("give the folder of the reference recordings, which holds manifest.csv, as --data")
    if arguments.fine_tune:
        if not (arguments.fine_tune / "manifest.csv").is_file():
            parser.error(f"{arguments.fine_tune} holds no manifest.csv")
        if not arguments.out or not re.fullmatch(r"[a-z][a-z0-9_-]{0,31}", arguments.name or ""):
            parser.error("--fine-tune needs --out, and a --name of up to 32 small letters, digits, - or _")
    return arguments


def batch_loss(recipe: Recipe, network: nn.Module, mix: Sequence[tuple[Examples, int]]) -> BatchLoss:
    def loss(random: np.random.Generator) -> Tensor:
        drawn = [pool.pick(torch.from_numpy(random.integers(len(pool), size=count))) for pool, count in mix]
        inputs, targets = torch.cat([d.inputs for d in drawn]).float(), torch.cat([d.targets for d in drawn])
        return recipe.loss(network, inputs, targets)

    return loss


def train(recipe: Recipe, exporter: Exporter, arguments: argparse.Namespace, package: Path) -> None:
    network = recipe.network()
    plan = []
    for stage in recipe.stages:
        mix = [(exporter.examples(source), count) for source, count in stage.per_batch.items()]
        plan += schedule(batch_loss(recipe, network, mix), stage.steps, stage.first_pace, stage.last_pace)
    checkpoint = arguments.work / arguments.model / f"seed-{arguments.seed}.pt"
    fit(network, recipe.optimisers(network), plan, arguments.seed, checkpoint, recipe.average_decay)
    shipped, out = recipe.finish(network, exporter.examples).eval(), arguments.out or package
    write_onnx(out / "weights.onnx", shipped, recipe)
    write_parity(out / "testdata/parity.json", shipped, recipe)
    log.info("wrote %s", out / "weights.onnx")


def fine_tune(recipe: Recipe, exporter: Exporter, arguments: argparse.Namespace, package: Path) -> None:
    """Half of each batch is simulated, so that rates which the recordings lack are not forgotten."""
    network = recipe.network()
    read_onnx(package / "weights.onnx", network)
    own, apart, digest = exporter.own(arguments.fine_tune.resolve(), OWN_COPIES, OWN_PER_TAKE)
    first = recipe.stages[0].per_batch
    scene = next(source for source in first if isinstance(source, Simulated))
    rehearsal = exporter.examples(Simulated(scene.scene, scene.seed, min(scene.takes, REHEARSED_TAKES), scene.per_take))
    half = sum(first.values()) // 2
    plan = schedule(batch_loss(recipe, network, [(own, half), (rehearsal, half)]), arguments.steps, OWN_PACE, 0.01)
    before = mean_loss(recipe, network, apart) if apart else None
    checkpoint = arguments.work / arguments.model / f"own-{digest}-{arguments.steps}-{arguments.seed}.pt"
    fit(network, recipe.optimisers(network), plan, arguments.seed, checkpoint, min(recipe.average_decay, 0.95))
    if apart:
        log.info("loss on the people kept apart: %.4f before, %.4f after", before, mean_loss(recipe, network, apart))
    else:
        log.warning("with under four people none was kept apart, so nothing shows whether this helps")

    # The shipped calibration stays: a few people are too few to fit it again.
    weights = arguments.out / f"{arguments.name}.onnx"
    replace_onnx(package / "weights.onnx", weights, network)
    manifest = {"name": arguments.name, "like": arguments.model, "weights": weights.name}
    weights.with_suffix(".json").write_text(json.dumps(manifest, indent=2) + "\n")
    log.info("wrote %s and its manifest", weights)


def mean_loss(recipe: Recipe, network: nn.Module, examples: Examples) -> float:
    plain = examples.pick(examples.copies == 0)
    network.eval()
    torch.manual_seed(0)
    with torch.no_grad():
        batches = zip(plain.inputs.split(64), plain.targets.split(64), strict=True)
        return sum(len(x) * float(recipe.loss(network, x.float(), y).sum()) for x, y in batches) / len(plain)


def main() -> None:
    arguments = parse_arguments()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    # Sums then always run in one order, and a busy second core does not slow the run.
    torch.set_num_threads(1)
    torch.manual_seed(arguments.seed)
    arguments.work = arguments.work.resolve()
    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
    recipe: Recipe = importlib.import_module(f".{arguments.model}", __package__).RECIPE
    exporter = Exporter(arguments.model, recipe.input_shape, arguments.data, arguments.work)
    package = REPOSITORY / "cloud/internal/infer" / arguments.model
    (fine_tune if arguments.fine_tune else train)(recipe, exporter, arguments, package)


if __name__ == "__main__":
    main()
