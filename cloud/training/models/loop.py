"""The training loop of every network: seeded, and resumable from its checkpoint."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

WARM_UP_STEPS, CHECKPOINT_STEPS = 100, 250
LARGEST_GRADIENT = 2.0

log = logging.getLogger(__name__)

# Gives the parts of the loss on a batch that it draws.
BatchLoss = Callable[[np.random.Generator], Tensor]


def schedule(loss: BatchLoss, steps: int, first_pace: float, last_pace: float) -> list[tuple[BatchLoss, float]]:
    """Steps in which the share of the full learning rate falls evenly."""
    return [(loss, pace) for pace in np.linspace(first_pace, last_pace, steps + 1)[1:].tolist()]


def fit(
    network: nn.Module,
    optimisers: Sequence[torch.optim.Optimizer],
    plan: Sequence[tuple[BatchLoss, float]],
    seed: int,
    checkpoint: Path,
    average_decay: float,
) -> None:
    """Leaves the network with the running average of its weights after the last step."""
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(average_decay), use_buffers=True)
    rates = [[group["lr"] for group in optimiser.param_groups] for optimiser in optimisers]
    parts = [network, average, *optimisers]
    done = 0
    if checkpoint.exists():
        done, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
        log.info("carrying on from step %d; delete %s to start anew", done, checkpoint)

    network.train()
    recent = []
    for step, (loss, pace) in enumerate(plan[done:], done + 1):
        for optimiser, full in zip(optimisers, rates, strict=True):
            for group, rate in zip(optimiser.param_groups, full, strict=True):
                group["lr"] = rate * min(step / WARM_UP_STEPS, pace)
        # Not torch.manual_seed, which also asks every other kind of device.
        torch.default_generator.manual_seed(seed * 1_000_000 + step)
        losses = loss(np.random.default_rng([seed, step]))
        network.zero_grad()
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), LARGEST_GRADIENT, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.step()
        average.update_parameters(network)
        recent.append(losses.detach().float().reshape(-1))
        if step % CHECKPOINT_STEPS == 0 or step == len(plan):
            means = " ".join(f"{mean:.4f}" for mean in torch.stack(recent).mean(0))
            log.info("step %d of %d: loss %s", step, len(plan), means)
            recent = []
            torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
    network.load_state_dict(average.module.state_dict())
    network.eval()
