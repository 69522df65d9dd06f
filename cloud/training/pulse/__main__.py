"""Trains the edge's pulse network, from the export of its data to the weights that ship."""

import argparse
import csv
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import torch

from .calibrate import fit_confidence
from .clips import Pool
from .exporter import Exporter
from .fit import Stage, fit
from .weights import write_parity, write_weights

TRAINING = Path(__file__).resolve().parent.parent
REPOSITORY = TRAINING.parent.parent
SHIPPED = REPOSITORY / "edge/internal/vitals/pulse"
SETS = "bins,ages"
SHARDS = 2
DECOYS = 6000
CALIBRATION_SCENARIOS = 600
EVIDENCE_TERMS = 3


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="pulse", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="folder with manifest.csv and rhythms/")
    parser.add_argument(
        "--work", type=Path, required=True, help="folder for exports and checkpoints; empty it to start anew"
    )
    parser.add_argument("--out", type=Path, default=SHIPPED, help="folder for weights.json")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=14_000, help="steps on the simulator alone")
    # Shown for longer, recordings are learnt by heart, and new people are read worse.
    parser.add_argument("--real-steps", type=int, default=800, help="further steps with the recordings")
    parser.add_argument("--scenarios", type=int, default=60_000)
    parser.add_argument("--copies", type=int, default=80, help="altered copies of each recording")
    arguments = parser.parse_args()
    if not (arguments.data / "manifest.csv").is_file():
        parser.error(f"{arguments.data} holds no manifest.csv; give the folder of the reference recordings as --data")
    return arguments


def people_to_train_on() -> set[tuple[str, str]]:
    with (TRAINING / "people.csv").open() as file:
        return {(row["set"], row["person"]) for row in csv.DictReader(file) if row["use"] == "train"}


def make_stages(exporter: Exporter, arguments: argparse.Namespace) -> list[Stage]:
    data, seed = arguments.data, 100 * arguments.seed
    simulate = ("simulated", "--rhythms", data / "rhythms")
    jobs: dict[str, tuple[object, ...]] = {
        f"simulated-{shard}": (*simulate, "--seed", seed + shard, "--count", arguments.scenarios // SHARDS)
        for shard in range(SHARDS)
    }
    jobs["decoys"] = (*simulate, "--decoys", "--seed", seed + SHARDS + 1, "--count", DECOYS)
    jobs["recorded"] = (
        "recorded",
        "--seed",
        arguments.seed,
        "--data",
        data,
        "--sets",
        SETS,
        "--copies",
        arguments.copies,
    )
    with ThreadPoolExecutor(len(jobs)) as threads:
        *shards, decoys, recorded = threads.map(lambda name: exporter.clips(name, *jobs[name]), jobs)
    people = people_to_train_on()
    simulated = [clip for shard in shards for clip in shard]
    real = [clip for clip in recorded if (clip.set, clip.person) in people]
    one_view, all_views = ([clip for clip in simulated if (clip.views > 1) == ranged] for ranged in (False, True))
    early = [Pool(one_view, per_batch=56), Pool(all_views, per_batch=8)]
    late = [
        Pool(one_view, per_batch=27),
        Pool(decoys, per_batch=13),
        Pool([clip for clip in real if clip.views == 1 and clip.set == "ages"], per_batch=16),
        Pool([clip for clip in real if clip.views == 1 and clip.set == "bins"], per_batch=7),
        Pool(all_views, per_batch=5),
        Pool([clip for clip in real if clip.views > 1], per_batch=4),
    ]
    return [Stage(early, arguments.steps, 1.03, 0.23), Stage(late, arguments.real_steps, 0.23, 0.03)]


def main() -> None:
    arguments = parse_arguments()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    # Sums then always run in one order, and a busy second core does not slow the run.
    torch.set_num_threads(1)
    work = arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    exporter = Exporter(REPOSITORY, work)
    network = fit(make_stages(exporter, arguments), arguments.seed, work / "checkpoint.pt")

    write_weights(work / "uncalibrated.json", network, [0.0] * EVIDENCE_TERMS)
    evidence = exporter.lines(
        "evidence", "--weights", work / "uncalibrated.json", "--data", arguments.data, "--sets", SETS,
        "--seed", 100 * arguments.seed + SHARDS, "--count", CALIBRATION_SCENARIOS,
    )  # fmt: skip
    arguments.out.mkdir(parents=True, exist_ok=True)
    write_weights(arguments.out / "weights.json", network, fit_confidence(evidence, people_to_train_on()))
    write_parity(arguments.out / "testdata/parity.json", network)
    logging.getLogger(__name__).info("wrote %s", arguments.out / "weights.json")


if __name__ == "__main__":
    main()
