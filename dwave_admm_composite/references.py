"""Lets kernels pass a named tuple of arrays as one pointer.

Numba passes a tuple field by field, and each array as seven words. With our tuples that makes a
call slow, and compiling slower. Reading one item would also write out all seven words again.
"""

# mypy: allow-untyped-decorators

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)


class Reference(types.Type):  # type: ignore[misc]
    """Points to a named tuple on a kernel's stack, and has that tuple's fields."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__}, {target.fields}, {target})")

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        """A short name for the symbols."""
        return "Reference", [self._code]


class ArrayReference(types.Type):  # type: ignore[misc]
    """Points to an array among those fields. It has a `len` and items, but no slices."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"ArrayReference({target})")


def _referenced(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
@register_model(ArrayReference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference | ArrayReference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _field_type(kind, name)


def _field_type(kind: Reference, name: str) -> Any:
    field = kind.target[kind.target.fields.index(name)]
    is_contiguous = isinstance(field, types.Array) and field.layout == "C"
    return ArrayReference(field) if is_contiguous else _referenced(field)


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    if isinstance(_field_type(kind, name), Reference | ArrayReference):
        return cgutils.gep_inbounds(builder, pointer, 0, place)
    return _constant_at(builder, pointer, place)


def _constant_at(builder: Any, pointer: Any, *places: int) -> Any:
    """Load a field, marked as never changing, so that loops need not load it again."""
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, *places))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _of_array(context: Any, builder: Any, kind: Any, pointer: Any, name: str, *axis: int) -> Any:
    place = context.data_model_manager[kind.target].get_field_position(name)
    return _constant_at(builder, pointer, place, *axis)


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """Return where an item stands, given an array and an index. A negative one counts back."""
    is_tuple = isinstance(kinds[1], types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    offset = context.get_constant(types.intp, 0)
    for axis, kind in enumerate(kinds[1] if is_tuple else [kinds[1]]):
        index = context.cast(builder, indices[axis], kind, types.intp)
        length = _of_array(context, builder, kinds[0], values[0], "shape", axis)
        if kind.signed:
            is_negative = cgutils.is_neg_int(builder, index)
            index = builder.select(is_negative, builder.add(index, length), index)
        offset = builder.add(builder.mul(offset, length), index)
    data = _of_array(context, builder, kinds[0], values[0], "data")
    return builder.gep(data, [offset], inbounds=True)


def _is_item(array: Any, index: Any) -> bool:
    """A slice or a row must fail to compile, and not be taken for one item."""
    parts = index if isinstance(index, types.BaseTuple) else [index]
    is_whole = all(isinstance(part, types.Integer | types.Boolean) for part in parts)
    return isinstance(array, ArrayReference) and is_whole and len(parts) == array.target.ndim


@type_callable(len)
def _len_type(context: Any) -> Any:
    return lambda array: types.intp if isinstance(array, ArrayReference) else None


@type_callable(operator.getitem)
def _item_type(context: Any) -> Any:
    return lambda array, index: array.target.dtype if _is_item(array, index) else None


@type_callable(operator.setitem)
def _assignment_type(context: Any) -> Any:
    return lambda array, index, value: types.none if _is_item(array, index) else None


@lower_builtin(len, ArrayReference)
def _len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _of_array(context, builder, signature.args[0], values[0], "shape", 0)


@lower_builtin(operator.getitem, ArrayReference, types.Any)
def _item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature.args, values)
    return context.unpack_value(builder, signature.return_type, address)


@lower_builtin(operator.setitem, ArrayReference, types.Any, types.Any)
def _assign(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0].target.dtype
    value = context.cast(builder, values[2], signature.args[2], kind)
    context.pack_value(builder, kind, value, _address(context, builder, signature.args, values))
    return context.get_dummy_value()


def _stored(builder: Any, value: Any) -> Any:
    """Put a value on the stack. The empty assembly keeps those loads from coming before this."""
    pointer = cgutils.alloca_once_value(builder, value)
    kind = ir.FunctionType(pointer.type, [pointer.type])
    return builder.asm(kind, "", "=r,0,~{memory}", [pointer], side_effect=True)


@intrinsic
def by_reference(typing: Any, arguments: Any) -> Any:
    """Return a kernel's arguments with references for the named tuples, good until it returns."""
    kinds = types.BaseTuple.from_types([_referenced(kind) for kind in arguments])

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = cgutils.unpack_tuple(builder, given[0])
        for place, kind in enumerate(kinds):
            if isinstance(kind, Reference):
                values[place] = _stored(builder, values[place])
        return context.make_tuple(builder, kinds, values)

    return kinds(arguments), generate
