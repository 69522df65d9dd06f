"""Builds and runs the Go programs that compute all features and targets."""

import csv
import hashlib
import json
import logging
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from .recipe import Examples, Recorded, Simulated, Source

TRAINING = Path(__file__).resolve().parent.parent
REPOSITORY = TRAINING.parent.parent
TRAIN_SETS = "bins,ages"

log = logging.getLogger(__name__)


def people(use: str) -> set[tuple[str, str]]:
    with (TRAINING / "people.csv").open() as file:
        return {(row["set"], row["person"]) for row in csv.DictReader(file) if row["use"] == use}


def read_blocks(stream: IO[bytes]) -> Iterator[tuple[dict[str, Any], NDArray[np.float32]]]:
    """The head and the examples of each take."""
    while line := stream.readline():
        head = json.loads(line)
        width = head["input_size"] + head["target_size"]
        yield head, np.frombuffer(stream.read(4 * head["count"] * width), "<f4").reshape(-1, width)


class Own(NamedTuple):
    """A user's recordings. The digest changes with them."""

    to_train: Examples
    apart: Examples | None
    digest: str


class Exporter:
    """Keeps takes in the work folder. Examples are made anew for each run, so they follow the Go code."""

    def __init__(self, model: str, input_shape: tuple[int, ...], data: Path | None, work: Path) -> None:
        self.input_shape, self.data, self.takes = input_shape, data, work / "takes"
        self.takes.mkdir(parents=True, exist_ok=True)
        self.trainset = build("edge/internal/trainset/cmd/trainset", work / model / "trainset")
        self.maker = build(f"cloud/internal/infer/{model}/cmd/examples", work / model / "examples")
        self.loaded: dict[Source, Examples] = {}

    def examples(self, source: Source) -> Examples:
        if source not in self.loaded:
            self.loaded[source] = self.simulated(source) if isinstance(source, Simulated) else self.recorded(source)
            log.info("%d examples of %s", len(self.loaded[source]), source)
        return self.loaded[source]

    def simulated(self, source: Simulated) -> Examples:
        name = f"{source.scene}-{source.seed}-{source.takes}"
        flags: list[object] = ["simulated", "--scene", source.scene, "--seed", source.seed, "--count", source.takes]
        if self.data:
            flags += ["--rhythms", self.data / "rhythms"]
        return self.make(self.export(name if self.data else f"{name}-plain", flags), source.per_take)

    def recorded(self, source: Recorded) -> Examples:
        flags = ["recorded", "--seed", 1, "--data", self.data, "--sets", TRAIN_SETS, "--copies", source.copies]
        wanted = {who for who in people("validate" if source.validation else "train") if who[0] in source.sets}
        return self.make(self.export(f"recorded-1-{source.copies}", flags), source.per_take, wanted)

    def own(self, folder: Path, copies: int, per_take: int) -> Own:
        """A user's recordings are read anew each time. Every fourth person is kept apart."""
        name = f"own-{os.getpid()}"
        takes = self.export(name, ["recorded", "--seed", 1, "--data", folder, "--copies", copies])
        try:
            with takes.open("rb") as file:
                everyone = {(take["set"], take["person"]) for take in map(json.loads, file)}
            chosen = sorted({person for _, person in everyone})[3::4]
            apart = {who for who in everyone if who[1] in chosen}
            checked = self.make(takes, per_take, apart) if apart else None
            digest = hashlib.sha256(takes.read_bytes()).hexdigest()[:12]
            return Own(self.make(takes, per_take, everyone - apart), checked, digest)
        finally:
            takes.unlink()

    def export(self, name: str, flags: list[object]) -> Path:
        path = self.takes / f"{name}.jsonl"
        if not path.exists():
            log.info("exporting %s", name)
            partial = path.with_suffix(f".{os.getpid()}")
            with partial.open("wb") as file:
                if subprocess.run([self.trainset, "takes", *map(str, flags)], stdout=file).returncode:
                    partial.unlink()
                    raise SystemExit(f"the export of {name} failed")
            partial.replace(path)
        return path

    def make(self, takes: Path, per_take: int, wanted: set[tuple[str, str]] | None = None) -> Examples:
        inputs, targets, copies = [], [], []
        command = [str(self.maker), "--count", str(per_take)]
        with takes.open("rb") as file, subprocess.Popen(command, stdin=file, stdout=subprocess.PIPE) as maker:
            assert maker.stdout
            for head, rows in read_blocks(maker.stdout):
                if wanted is None or (head["set"], head["person"]) in wanted:
                    inputs.append(torch.from_numpy(rows[:, : head["input_size"]].copy()).half())
                    targets.append(rows[:, head["input_size"] :].copy())
                    copies += [head["copy"]] * len(rows)
        if maker.returncode or not inputs:
            raise SystemExit("no examples: a recording needs a reference, and a length and rate that suit the model")
        shaped = torch.cat(inputs).reshape(-1, *self.input_shape)
        return Examples(shaped, torch.from_numpy(np.concatenate(targets)), torch.tensor(copies))


def build(package: str, program: Path) -> Path:
    subprocess.run(["go", "build", "-o", str(program), f"./{package}"], cwd=REPOSITORY, check=True)
    return program
