"""Writes the weights file that the edge embeds, and the answers that its test expects."""

import base64
import json
from collections.abc import Sequence
from pathlib import Path

import torch

from .clips import FEATURES, WINDOW_ROWS
from .network import PulseNetwork

CREDIT = "Trained on Farpulse's simulator and the public data credited in docs/training.md."
# Longer than the window and all that the convolutions remember.
PARITY_ROWS = 2 * WINDOW_ROWS


def write_weights(path: Path, network: PulseNetwork, confidence: Sequence[float]) -> None:
    tensors = {
        name: base64.b64encode(tensor.numpy().astype("<f4").tobytes()).decode()
        for name, tensor in network.state_dict().items()
        if not name.startswith("beats.")
    }
    path.write_text(json.dumps({"credit": CREDIT, "confidence": list(confidence), "tensors": tensors}, indent=1) + "\n")


def write_parity(path: Path, network: PulseNetwork) -> None:
    """PyTorch's answers for an input that the Go test makes by the same formula."""
    cases = []
    for views in (1, 5):
        row = torch.arange(PARITY_ROWS, dtype=torch.float64)[None, :, None]
        column = torch.arange(views * FEATURES, dtype=torch.float64).reshape(views, 1, FEATURES)
        features = torch.sin(0.41 * row + column) + 0.5 * torch.sin(0.0007 * (column + 1) * row * row)
        with torch.no_grad():
            answer = network([features[None].float()])
        rates, flags = answer.rates[0].log_softmax(-1).tolist(), answer.flags[0].tolist()
        cases.append({"views": views, "log_rates": [round(x, 4) for x in rates], "flags": [round(x, 4) for x in flags]})
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(cases) + "\n")
