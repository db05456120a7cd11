"""Running a TensorFlow Lite model: in LiteRT, or in OpenCV where LiteRT cannot be used."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import cv2
import numpy as np
from scipy.special import expit

from ..geometry import Array
from ..system import why_litert_cannot_run

# A second thread would save the hidden descriptor and put that back, silencing every later warning.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def native_log_hidden() -> Iterator[None]:
    """LiteRT announces its delegate on descriptor 2, and has no switch for that."""
    with _ONE_AT_A_TIME, _standard_error_hidden():
        yield


@contextmanager
def _standard_error_hidden() -> Iterator[None]:
    try:
        saved = os.dup(2)
    except OSError:  # A windowed program may have no terminal to keep clean.
        yield
        return
    sink = os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)


def engine_for(model: bytes) -> LiteRT | OpenCV:
    """Call it with a picture, and the gain and offset of its values, for the model's outputs."""
    with native_log_hidden():
        return OpenCV(model) if why_litert_cannot_run() else LiteRT(model)


class LiteRT:
    def __init__(self, model: bytes) -> None:
        # Not before, since the import itself may fail or crash.
        from ai_edge_litert.interpreter import Interpreter

        self._interpreter = Interpreter(model_content=model, num_threads=1)
        self._interpreter.allocate_tensors()
        self._input = self._interpreter.get_input_details()[0]["index"]
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]

    def __call__(self, image: Array, gain: float, offset: float) -> list[Array]:
        tensor = self._interpreter.tensor(self._input)()[0]
        np.multiply(image, np.float32(gain), out=tensor)
        if offset:
            tensor += offset
        del tensor  # The interpreter refuses to run while a view of its memory lives.
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index) for index in self._outputs]


class _Output(NamedTuple):
    """An output is OpenCV's `layer`, plus any `bias`, and then through any sigmoid."""

    layer: str
    shape: tuple[int, ...]
    bias: Array | None = None
    sigmoid: bool = False

    def of(self, blob: Array) -> Array:
        values = (blob.transpose(0, 2, 3, 1) if blob.ndim == 4 else blob).reshape(self.shape).copy()
        if self.bias is not None:
            values += self.bias
        return expit(values) if self.sigmoid else values


class OpenCV:
    """The same outputs as LiteRT's, in the same order, in two to five times as long."""

    def __init__(self, model: bytes) -> None:
        # The importer reads the model in place, so it is kept.
        self._model = np.frombuffer(model, np.uint8)
        self._network = cv2.dnn.readNetFromTFLite(self._model)
        graph = _Graph(model)
        self._outputs = [self._output(graph, tensor) for tensor in graph.outputs]

    def _output(self, graph: _Graph, tensor: int) -> _Output:
        """OpenCV 4.11 ignores a fully connected layer's bias, so that is added here instead.

        Our models have such layers only at their ends.
        """
        logits = graph.inputs_of(tensor, "LOGISTIC")
        dense = logits[0] if logits else tensor
        if cv2.getVersionMajor() > 4 or len(graph.inputs_of(dense, "FULLY_CONNECTED")) < 3:
            return _Output(graph.name(tensor), graph.shape(tensor))
        layer = graph.name(dense)
        bias = self._network.getParam(layer, 1).copy()
        self._network.setParam(layer, 1, np.zeros_like(bias))
        return _Output(layer, graph.shape(tensor), bias.ravel(), bool(logits))

    def __call__(self, image: Array, gain: float, offset: float) -> list[Array]:
        planes = np.multiply(image.transpose(2, 0, 1), gain, dtype=np.float32, order="C")
        self._network.setInput(planes[None] + np.float32(offset))
        blobs = self._network.forward([output.layer for output in self._outputs])
        return [output.of(blob) for output, blob in zip(self._outputs, blobs, strict=True)]


class _Graph:
    """A model's tensors, by their numbers. LiteRT's schema is plain Python."""

    def __init__(self, model: bytes) -> None:
        from ai_edge_litert import schema_py_generated

        self._schema: Any = schema_py_generated
        self._model = self._schema.Model.GetRootAs(model)
        self._graph = self._model.Subgraphs(0)
        operators = map(self._graph.Operators, range(self._graph.OperatorsLength()))
        self._makers = {operator.Outputs(0): operator for operator in operators}
        self.outputs: list[int] = self._graph.OutputsAsNumpy().tolist()

    def name(self, tensor: int) -> str:
        return self._graph.Tensors(tensor).Name().decode()

    def shape(self, tensor: int) -> tuple[int, ...]:
        return tuple(self._graph.Tensors(tensor).ShapeAsNumpy().tolist())

    def inputs_of(self, tensor: int, operation: str) -> list[int]:
        """What `tensor` is made from, if `operation` makes it."""
        if (maker := self._makers.get(tensor)) is None:
            return []
        code = self._model.OperatorCodes(maker.OpcodeIndex())
        if max(code.BuiltinCode(), code.DeprecatedBuiltinCode()) != getattr(
            self._schema.BuiltinOperator, operation
        ):
            return []
        return [each for each in maker.InputsAsNumpy().tolist() if each >= 0]
