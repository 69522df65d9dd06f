"""Reads the clips that the Go exporter writes, and draws training windows from them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 20
FEATURES = 12
FEATURE_STEP = 1 / 32
WINDOW_ROWS = 400
# A window is preceded by this many rows, so that the convolutions have filled.
LEAD_ROWS = 48
ROWS = LEAD_ROWS + WINDOW_ROWS
BPM, OTHER_BPM, LIFE, CROWD, PAUSE = range(5)
UNKNOWN = -1


@dataclass(frozen=True)
class Clip:
    """One chest: features as rows x views x FEATURES, and labels for each whole second."""

    name: str
    set: str
    person: str
    copy: int
    spread: float
    features: NDArray[np.int8]
    labels: NDArray[np.float32]
    beats_s: NDArray[np.float32]

    @property
    def views(self) -> int:
        return int(self.features.shape[1])

    def window(self, second: int) -> NDArray[np.int8]:
        """The rows up to the end of a second. Before the clip, all is zero, as on the edge."""
        rows = self.features[max(0, second * RATE_HZ - ROWS) : second * RATE_HZ]
        if len(rows) == ROWS:
            return rows
        return np.concatenate([np.zeros((ROWS - len(rows), *rows.shape[1:]), np.int8), rows])


def read_clips(path: Path) -> Iterator[Clip]:
    with path.open("rb") as file:
        while line := file.readline():
            head = json.loads(line)
            shape = (head["rows"], head["views"], FEATURES)
            features = np.frombuffer(file.read(int(np.prod(shape))), np.int8).reshape(shape)
            labels = np.array(head["labels"] or [], np.float32).reshape(-1, 5)
            beats_s = np.array(head["beats_s"] or [], np.float32)
            yield Clip(
                head["name"], head["set"], head["person"], head["copy"], head["spread"], features, labels, beats_s
            )


Window = tuple[Clip, int]


class Pool:
    """Clips from which a fixed number of windows goes into every batch."""

    def __init__(self, clips: Sequence[Clip], per_batch: int) -> None:
        labelled = [(clip, np.flatnonzero(clip.labels[:, LIFE] != UNKNOWN) + 1) for clip in clips]
        self.clips = [(clip, seconds) for clip, seconds in labelled if len(seconds)]
        self.per_batch = per_batch

    def draw(self, random: np.random.Generator) -> list[Window]:
        windows = []
        for index in random.integers(len(self.clips), size=self.per_batch):
            clip, seconds = self.clips[index]
            # The later of two draws, since in use most windows are full.
            windows.append((clip, int(seconds[random.integers(len(seconds), size=2).max()])))
        return windows
