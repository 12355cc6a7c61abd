"""From Python's values to the options of a case."""

from __future__ import annotations

import numbers
import os
from typing import TYPE_CHECKING, Any, Iterable, Iterator

import numpy as np

from .errors import Error

if TYPE_CHECKING:
    from ._core import Case


def set_option(case: Case, key: str, value: Any) -> None:
    """None leaves the option as it is."""
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        value = value.item()
    if value is None:
        return
    if isinstance(value, (bool, np.bool_)):
        case.set_flag(key, bool(value))
    elif is_number(value) and key.startswith(("data_", "table_")):
        raise Error(f"-{key} takes an array or a file; for a constant use define_NAME")
    elif is_scalar(value):
        case.set(key, text_of(value))
    elif key == "inside" and (hasattr(value, "__array__") or isinstance(value, (list, tuple))):
        set_shapes(case, value)
    elif hasattr(value, "__array__") and np.asarray(value).dtype.kind not in "OU":
        case.set_array(key, array_of(key, value))
    elif isinstance(value, Iterable) and not isinstance(value, (dict, set, frozenset)):
        set_sequence(case, key, list(value))
    else:
        hint = "; write it as a formula, or give its values as an array" if callable(value) else ""
        raise Error(f"-{key} takes text, a number, a path, a sequence or an array, not a "
                    f"{type(value).__name__}{hint}")


def set_sequence(case: Case, key: str, items: list[Any]) -> None:
    scalars = [item for item in items if is_scalar(item)]
    if not key.startswith(("initial", "data_", "table_")):
        case.set_list(key, [text_of(item) for item in flattened(key, items)])
    elif all(map(is_number, scalars)):
        case.set_array(key, stacked(key, items))
    elif len(scalars) == len(items):
        case.set_list(key, [text_of(item) for item in items])
    else:
        raise Error(f"-{key} mixes formulas and arrays; give each array as data_NAME, and NAME in "
                    "its place here")


def set_shapes(case: Case, value: Any) -> None:
    """A mask becomes an array of data, and its name the formula."""
    def formula(shape: Any, name: str) -> bytes:
        if is_scalar(shape):
            return text_of(shape)
        case.set_array(f"data_{name}", mask_of(shape))
        return name.encode()

    is_mask = hasattr(value, "__array__") and np.asarray(value).dtype.kind not in "OU"
    if is_mask or all(is_number(item) or isinstance(item, (list, tuple)) for item in value):
        case.set("inside", formula(value, "inside_mask"))
    else:
        case.set_list("inside", [formula(shape, f"inside_mask_{field}")
                                 for field, shape in enumerate(value)])


def mask_of(value: Any) -> np.ndarray:
    """Missing values are outside. Depths or distances would need a threshold, so are refused."""
    shares = array_of("inside", value.filled(0) if np.ma.isMaskedArray(value) else value)
    if (shares < 0).any() or (shares > 1).any():
        raise Error(f"-inside takes a mask of values from 0 to 1, not from {np.nanmin(shares):g} "
                    f"to {np.nanmax(shares):g}; compare the array, as in inside=depth > 0")
    return np.asarray(shares >= 0.5, dtype=float)


def flattened(key: str, items: Iterable[Any]) -> Iterator[Any]:
    """So that a domain may be pairs of ends."""
    for item in items:
        if is_scalar(item):
            yield item
        elif isinstance(item, (list, tuple)):
            yield from flattened(key, item)
        else:
            yield from array_of(key, item).flat


def stacked(key: str, items: list[Any]) -> np.ndarray:
    """Among the initial arrays, a number fills its field."""
    parts = [array_of(key, item) for item in items]
    shapes = {part.shape for part in parts} - ({()} if key.startswith("initial") else set())
    if len(shapes) > 1:
        raise Error(f"-{key} has parts of the shapes {' and '.join(map(str, sorted(shapes)))}; "
                    "give them one shape")
    shape = shapes.pop() if shapes else ()
    if key.startswith("table_") and (len(parts), *shape) == (2, 2):
        raise Error(f"-{key} could be two rows or two columns; give an array whose rows are the "
                    "points, such as numpy.column_stack([arguments, values])")
    return np.array([np.broadcast_to(part, shape) for part in parts])


def is_number(value: Any) -> bool:
    return isinstance(value, (numbers.Real, np.bool_))


def is_scalar(value: Any) -> bool:
    return is_number(value) or isinstance(value, (str, bytes, os.PathLike))


def text_of(value: Any) -> bytes:
    """A number keeps all its digits."""
    if is_number(value):
        value = str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))
    return os.fsencode(value)


def array_of(key: str, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise Error(f"-{key} is not an array: {error}") from error
    if array.dtype.kind not in "biuf" or np.ma.is_masked(value):
        found = "masked ones" if np.ma.is_masked(value) else array.dtype
        raise Error(f"-{key} needs real numbers, not {found}")
    return np.asarray(array, dtype=float, order="C")
