"""Sixteen-wide vectors for numba kernels, one locus a lane.

LLVM's loop vectoriser keeps neither a random generator nor a running product in registers, and chooses its own
width. These types are LLVM vectors, which it maps to whatever the processor has. Lanes are float32, 32-bit integers
or masks; a scalar operand is copied to every lane. Everything here works only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

Vector = Any  # what the annotations of compiled routines call these types


class _Lanes(types.Type):
    def __init__(self, name: str, element: ir.Type, scalar: types.Type) -> None:
        self.vector = ir.VectorType(element, WIDTH)
        self.scalar = scalar
        super().__init__(name)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


_INT32 = ir.IntType(32)
_FLOATS = _Lanes("FloatLanes", ir.FloatType(), types.float32)
_INTEGERS = _Lanes("IntegerLanes", _INT32, types.int32)
_MASK = _Lanes("MaskLanes", ir.IntType(1), types.boolean)
_BYTES = _Lanes("ByteLanes", ir.IntType(8), types.uint8)


def _spread(context: Any, builder: Any, value: Any, given: types.Type, lanes: _Lanes) -> Any:
    if isinstance(given, _Lanes):
        return value
    scalar = context.cast(builder, value, given, lanes.scalar)
    first = builder.insert_element(lanes.vector(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, _INTEGERS.vector(None))


def _operands(context: Any, builder: Any, given: Any, values: Any, lanes: _Lanes) -> list[Any]:
    return [_spread(context, builder, value, kind, lanes) for value, kind in zip(values, given, strict=True)]


def _call(builder: Any, name: str, result: ir.Type, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _define_operator(function: Callable[..., Any], emitters: dict[_Lanes, Callable[..., Any]], compares: bool) -> None:
    def lanes_among(*operands: types.Type) -> _Lanes | None:
        found = {operand for operand in operands if isinstance(operand, _Lanes)}
        return found.pop() if len(found) == 1 else None

    @type_callable(function)
    def infer(context: Any) -> Callable[..., Any]:
        def result(left: types.Type, right: types.Type) -> _Lanes | None:
            lanes = lanes_among(left, right)
            return None if lanes not in emitters else _MASK if compares else lanes

        return result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = lanes_among(*signature.args)
        assert lanes is not None
        return emitters[lanes](builder, *_operands(context, builder, signature.args, values, lanes))

    for operands in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *operands)(lower)


_Builder = ir.IRBuilder
for _function, _emitters in {
    operator.add: {_FLOATS: _Builder.fadd, _INTEGERS: _Builder.add},
    operator.sub: {_FLOATS: _Builder.fsub, _INTEGERS: _Builder.sub},
    operator.mul: {_FLOATS: _Builder.fmul},
    operator.truediv: {_FLOATS: _Builder.fdiv},
    operator.and_: {_INTEGERS: _Builder.and_, _MASK: _Builder.and_},
    operator.or_: {_INTEGERS: _Builder.or_, _MASK: _Builder.or_},
    operator.xor: {_INTEGERS: _Builder.xor, _MASK: _Builder.xor},
    operator.lshift: {_INTEGERS: _Builder.shl},
    operator.rshift: {_INTEGERS: _Builder.lshr},
}.items():
    _define_operator(_function, _emitters, compares=False)
_define_operator(operator.lt, {_FLOATS: lambda builder, *pair: builder.fcmp_ordered("<", *pair)}, compares=True)
_define_operator(operator.le, {_FLOATS: lambda builder, *pair: builder.fcmp_ordered("<=", *pair)}, compares=True)


def _elementwise(operand: _Lanes, result: Any, emit: Callable[..., Any]) -> Any:
    """An intrinsic of one vector."""

    def define(typing: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *_operands(context, builder, signature.args, values, operand))

        return (result(value), lower) if value == operand or isinstance(value, types.Number) else None

    return intrinsic(define)


def _folded(combine: Callable[..., Any]) -> Any:
    """An intrinsic that combines halves of the lanes until one is left: the same order on every processor."""

    def fold(builder: Any, vector: Any) -> Any:
        for half in (8, 4, 2, 1):
            upper = _INTEGERS.vector([(lane + half) % WIDTH for lane in range(WIDTH)])
            vector = combine(builder, vector, builder.shuffle_vector(vector, vector, upper))
        return builder.extract_element(vector, _INT32(0))

    return _elementwise(_FLOATS, types.float32, fold)


floats = _elementwise(_FLOATS, _FLOATS, lambda builder, value: value)
integers = _elementwise(_INTEGERS, _INTEGERS, lambda builder, value: value)
to_floats = _elementwise(_INTEGERS, _FLOATS, lambda builder, value: builder.sitofp(value, _FLOATS.vector))
truncate = _elementwise(_FLOATS, _INTEGERS, lambda builder, value: builder.fptosi(value, _INTEGERS.vector))
bits_of = _elementwise(_FLOATS, _INTEGERS, lambda builder, value: builder.bitcast(value, _INTEGERS.vector))
from_bits = _elementwise(_INTEGERS, _FLOATS, lambda builder, value: builder.bitcast(value, _FLOATS.vector))
sqrt = _elementwise(_FLOATS, _FLOATS, lambda builder, value: _call(builder, "llvm.sqrt.v16f32", value.type, value))
product = _folded(_Builder.fmul)
total = _folded(_Builder.fadd)
largest = _folded(lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right))
integer_total = _elementwise(
    _INTEGERS, types.int32, lambda builder, value: _call(builder, "llvm.vector.reduce.add.v16i32", _INT32, value)
)
every = _elementwise(
    _MASK, types.boolean, lambda builder, value: _call(builder, "llvm.vector.reduce.and.v16i1", ir.IntType(1), value)
)


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend, fused where the processor can."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature.args, values, _FLOATS)
        return _call(builder, "llvm.fmuladd.v16f32", _FLOATS.vector, *operands)

    return _FLOATS(left, right, addend), lower


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_operands(context, builder, signature.args[1:], values[1:], _FLOATS))

    return _FLOATS(_MASK, chosen, otherwise), lower


def _address(context: Any, builder: Any, signature: Any, values: Any, pointee: ir.Type) -> Any:
    """The address of array[index], the first two arguments, with the array taken as flat and no bounds check."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index:index + 16] of a float32 or int32 array."""
    lanes = {types.float32: _FLOATS, types.int32: _INTEGERS}[array.dtype]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, lanes.vector), align=4)

    return lanes(array, index), lower


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, value.vector), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, value), lower) if array.dtype == value.scalar else None


@intrinsic
def set_bits(typing: Any, array: Any, index: Any) -> Any:
    """The mask held in two bytes of a uint8 array, lane 0 in the lowest bit.

    Use it in `where`, and never with `&`: without AVX-512, LLVM would then build it one lane at a time.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = builder.load(_address(context, builder, signature, values, ir.IntType(WIDTH)), align=1)
        return builder.bitcast(word, _MASK.vector)

    return _MASK(array, index), lower


@intrinsic
def equal(typing: Any, left: Any, right: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fcmp_ordered("==", *_operands(context, builder, signature.args, values, _FLOATS))

    return _MASK(left, right), lower


@intrinsic
def load_bytes(typing: Any, array: Any, index: Any) -> Any:
    """array[index:index + 16] of a uint8 array, as floats."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = builder.load(_address(context, builder, signature, values, _BYTES.vector), align=1)
        return builder.sitofp(builder.zext(found, _INTEGERS.vector), _FLOATS.vector)

    return _FLOATS(array, index), lower


@intrinsic
def store_bytes(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """The inverse of `load_bytes`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrowed = builder.trunc(builder.fptosi(values[2], _INTEGERS.vector), _BYTES.vector)
        builder.store(narrowed, _address(context, builder, signature, values, _BYTES.vector), align=1)
        return context.get_dummy_value()

    return types.none(array, index, _FLOATS), lower
