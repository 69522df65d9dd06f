"""Writes and reads ONNX files, and the answers that a Go test must reproduce."""

import json
import math
import warnings
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from .recipe import Recipe

PARITY_ROWS, PARITY_VALUES = 3, 120


def parity_input(shape: tuple[int, ...]) -> Tensor:
    """The same made-up rows as in cloud/internal/infer/modeltest."""
    place = torch.arange(PARITY_ROWS * math.prod(shape), dtype=torch.float64)
    return ((0.37 * place).sin() + 0.5 * (1e-4 * place * place).sin()).float().reshape(-1, *shape)


def write_onnx(path: Path, network: nn.Module, recipe: Recipe) -> None:
    """Keeps every parameter as it is, under its own name; the runtime folds them when it loads the file."""
    axes = {name: {0: "batch"} for name in ("input", *recipe.outputs)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network, (parity_input(recipe.input_shape)[:2],), path, input_names=["input"],
            output_names=list(recipe.outputs), dynamic_axes=axes, opset_version=20, dynamo=False,
            do_constant_folding=False, training=torch.onnx.TrainingMode.PRESERVE,
        )  # fmt: skip


def write_parity(path: Path, network: nn.Module, recipe: Recipe) -> None:
    with torch.no_grad():
        answer = network(parity_input(recipe.input_shape))
    outputs = {}
    for name, output in zip(recipe.outputs, [answer] if isinstance(answer, Tensor) else answer, strict=True):
        # An odd stride, so that it does not keep meeting one channel.
        stride = output.numel() // PARITY_VALUES | 1
        values = [float(f"{value:.6g}") for value in output.flatten()[::stride].tolist()]
        outputs[name] = {"size": output.numel(), "stride": stride, "values": values}
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"rows": PARITY_ROWS, "outputs": outputs}) + "\n")


def stored_tensors(file: onnx.ModelProto, network: nn.Module) -> dict[str, onnx.TensorProto]:
    """The file's tensor for each name in the network's state. Parts that serve training alone have none."""
    stored = {}
    for name in network.state_dict():
        if matches := [t for t in file.graph.initializer if t.name == name or t.name.endswith(f".{name}")]:
            stored[name] = min(matches, key=lambda tensor: len(tensor.name))
    if not stored:
        raise SystemExit("the shipped ONNX file holds none of this network's weights")
    return stored


def read_onnx(path: Path, network: nn.Module) -> None:
    stored = stored_tensors(onnx.load(path), network)
    state = {name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for name, tensor in stored.items()}
    network.load_state_dict(state, strict=False)


def replace_onnx(shipped: Path, path: Path, network: nn.Module) -> None:
    """Writes the shipped graph with the network's weights."""
    file, state = onnx.load(shipped), network.state_dict()
    for name, tensor in stored_tensors(file, network).items():
        tensor.CopyFrom(onnx.numpy_helper.from_array(state[name].numpy(), tensor.name))
    onnx.save(file, path)
