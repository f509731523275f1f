"""Lets kernels pass a named tuple of arrays as one pointer.

Numba passes a tuple field by field, and each array as seven words. With our tuples that makes a
call slow, and compiling slower.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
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


def _referenced(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _referenced(kind.target[kind.target.fields.index(name)])


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, place)
    if isinstance(kind.target[place], types.BaseNamedTuple):
        return field
    return _constant_at(builder, field)


def _constant_at(builder: Any, pointer: Any) -> Any:
    """Load a value word by word, each marked as never changing, so that loops need not load it."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for place in range(len(kind.elements)):
        part = _constant_at(builder, cgutils.gep_inbounds(builder, pointer, 0, place))
        value = builder.insert_value(value, part, place)
    return value


def _stored(builder: Any, value: Any) -> Any:
    """Put a value on the stack. The empty assembly keeps those loads from coming before this."""
    pointer = cgutils.alloca_once_value(builder, value)
    kind = ir.FunctionType(pointer.type, [pointer.type])
    return builder.asm(kind, "", "=r,0,~{memory}", [pointer], side_effect=True)


@intrinsic  # type: ignore[untyped-decorator]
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
