"""What a model tells the harness about its training."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn


@dataclass(frozen=True)
class Simulated:
    """Random scenarios of a scene in edge/internal/trainset. Models that name the same ones share the takes."""

    scene: str
    seed: int
    takes: int
    per_take: int


@dataclass(frozen=True)
class Recorded:
    """The recordings of the people to train on, or of those in validation, each with altered copies."""

    per_take: int
    sets: tuple[str, ...] = ("bins", "ages")
    validation: bool = False
    copies: int = 40


Source = Simulated | Recorded


@dataclass(frozen=True)
class Examples:
    """Rows of a network's input, as Go computed them, with their targets."""

    inputs: Tensor  # float16, to save memory
    targets: Tensor
    copies: Tensor  # 0 for a scenario, and for a recording as it is

    def __len__(self) -> int:
        return len(self.inputs)

    def pick(self, which: Tensor | slice) -> "Examples":
        return Examples(self.inputs[which], self.targets[which], self.copies[which])


@dataclass(frozen=True)
class Stage:
    """Steps on one mix of sources, while the share of the full learning rate falls evenly."""

    per_batch: Mapping[Source, int]
    steps: int
    first_pace: float
    last_pace: float


@dataclass(frozen=True)
class Recipe:
    # The network takes one batch of rows, and gives one tensor for each of the outputs.
    network: Callable[[], nn.Module]
    input_shape: tuple[int, ...]
    outputs: tuple[str, ...]
    optimisers: Callable[[nn.Module], list[torch.optim.Optimizer]]
    # From the network, inputs and targets to the parts of the loss, which are logged apart and summed.
    # It may augment with PyTorch's own generator, which is seeded anew at each step.
    loss: Callable[[nn.Module, Tensor, Tensor], Tensor]
    stages: Sequence[Stage]
    # Gives the module to ship from the trained one: calibrated, or with other outputs. It keeps
    # the names of the trained parameters as the ends of its own, so that fine-tuning finds them.
    finish: Callable[[nn.Module, Callable[[Source], Examples]], nn.Module] = lambda network, _: network
    average_decay: float = 0.995
