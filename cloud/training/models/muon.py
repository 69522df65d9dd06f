"""Muon in float32. PyTorch's own works in bfloat16, which is ten times slower on a CPU that lacks it."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

MOMENTUM = 0.95
# Five rounds of this odd polynomial bring every singular value near to 1.
ROUNDS, LINEAR, CUBIC, QUINTIC = 5, 3.4445, -4.775, 2.0315


class Muon(torch.optim.Optimizer):
    """Steps each weight matrix along its momentum, made orthogonal."""

    def __init__(self, matrices: Sequence[nn.Parameter], rate: float, decay: float) -> None:
        super().__init__(matrices, {"lr": rate})
        self.decay = decay

    def step(self) -> None:
        for group in self.param_groups:
            for matrix in (p for p in group["params"] if p.grad is not None):
                momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
                momentum.lerp_(matrix.grad, 1 - MOMENTUM)
                outputs, inputs = matrix.shape
                size = group["lr"] * max(1, outputs / inputs) ** 0.5
                direction = orthogonal(matrix.grad.lerp(momentum, MOMENTUM))
                matrix.data.mul_(1 - group["lr"] * self.decay).sub_(direction, alpha=size)


def orthogonal(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(ROUNDS):
        square = matrix @ matrix.T
        matrix = LINEAR * matrix + (CUBIC * square + QUINTIC * square @ square) @ matrix
    return matrix


def muon_and_adam(network: nn.Module, muon_rate: float, adam_rate: float, decay: float) -> list[torch.optim.Optimizer]:
    """Muon for the weight matrices, and AdamW for the rest."""
    matrices = [p for p in network.parameters() if p.ndim == 2 and min(p.shape) >= 8]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    return [Muon(matrices, muon_rate, decay), torch.optim.AdamW(others, adam_rate, weight_decay=0)]
