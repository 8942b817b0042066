"""Writes LiteRT's model format: a graph of tensors and operators, as a flatbuffer."""

from collections.abc import Sequence
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema
from numpy.typing import NDArray

_TYPES = {"int8": schema.TensorType.INT8, "int32": schema.TensorType.INT32}


def _record(kind: Any, **fields: Any) -> Any:
    record = kind()
    vars(record).update(fields)
    return record


class LiteRTModel:
    """A tensor is known by its index. In a quantised one, an integer q stands for (q - zero) * step."""

    def __init__(self) -> None:
        self._tensors: list[Any] = []
        self._operators: list[Any] = []
        self._codes: list[int] = []
        self._buffers: list[Any] = [schema.BufferT()]

    def tensor(self, dtype: str, shape: Sequence[int], steps: Any = None, zero: int = 0) -> int:
        tensor = _record(schema.TensorT, type=_TYPES[dtype], shape=shape)
        if steps is not None:
            scale = np.array(steps, np.float32, ndmin=1)
            zeros = np.full(len(scale), zero, np.int64)
            tensor.quantization = _record(schema.QuantizationParametersT, scale=scale, zeroPoint=zeros)
        self._tensors.append(tensor)
        return len(self._tensors) - 1

    def constant(self, values: Any, dtype: str = "int32", steps: Any = None) -> int:
        data: NDArray[Any] = np.asarray(values).astype(dtype)
        index = self.tensor(dtype, data.shape, steps)
        self._tensors[index].buffer = len(self._buffers)
        self._buffers.append(_record(schema.BufferT, data=np.frombuffer(data.tobytes(), np.uint8)))
        return index

    def operator(
        self, name: str, inputs: Sequence[int], outputs: Sequence[int], options: str = "", **settings: Any
    ) -> None:
        """`name`, `options` and `settings` are in the schema's words."""
        if (code := getattr(schema.BuiltinOperator, name)) not in self._codes:
            self._codes.append(code)
        operator = _record(schema.OperatorT, opcodeIndex=self._codes.index(code), inputs=inputs, outputs=outputs)
        if options:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, f"{options}Options")
            operator.builtinOptions = _record(getattr(schema, f"{options}OptionsT"), **settings)
        self._operators.append(operator)

    def content(self, source: int, output: int) -> bytes:
        graph = _record(
            schema.SubGraphT, tensors=self._tensors, operators=self._operators, inputs=[source], outputs=[output]
        )
        codes = [
            _record(schema.OperatorCodeT, builtinCode=code, deprecatedBuiltinCode=min(code, 127), version=1)
            for code in self._codes
        ]
        model = _record(schema.ModelT, version=3, operatorCodes=codes, subgraphs=[graph], buffers=self._buffers)
        builder = flatbuffers.Builder(sum(len(buffer.data) for buffer in self._buffers[1:]) + 200_000)
        builder.Finish(model.Pack(builder), b"TFL3")
        return bytes(builder.Output())
