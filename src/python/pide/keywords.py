"""From Python's values to the options of a case."""

from __future__ import annotations

import numbers
import os
from typing import TYPE_CHECKING, Any, Iterable, Iterator

import numpy as np

from .errors import Error
from .labelled import dimension, dimensions_of, is_instance, values_of

if TYPE_CHECKING:
    from ._core import Case


def set_option(case: Case, key: str, value: Any) -> None:
    """None leaves the option as it is."""
    if (isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value)
            and value.dtype.kind != "M"):
        value = value.item()
    if value is None:
        return
    if key == "start_date" and (hasattr(value, "isoformat") or isinstance(value, np.datetime64)):
        value = value.isoformat() if hasattr(value, "isoformat") else str(value.astype("M8[us]"))
    if isinstance(value, (bool, np.bool_)):
        case.set_flag(key, bool(value))
    elif is_number(value) and key.startswith(("data_", "table_")):
        raise Error(f"-{key} takes an array or a file; for a constant use define_NAME")
    elif is_scalar(value):
        case.set(key, text_of(value))
    elif key == "inside" and (hasattr(value, "__array__") or isinstance(value, (list, tuple))):
        set_shapes(case, value)
    elif is_instance(value, "xarray", "Dataset") or is_instance(value, "netCDF4", "Dataset"):
        raise Error(f"-{key} takes one variable of a dataset; choose it as in dataset['K']")
    elif key.startswith("table_") and is_instance(value, "pandas", "DataFrame"):
        set_array(case, key, column_of(key, value))
    elif key in ("initial", "initial_file") and is_placed(key, value):
        set_placed_start(case, value)
    elif is_array(value):
        set_array(case, key, value)
    elif isinstance(value, Iterable) and not isinstance(value, (dict, set, frozenset)):
        set_sequence(case, key, list(value))
    else:
        hint = "; write it as a formula, or give its values as an array" if callable(value) else ""
        raise Error(f"-{key} takes text, a number, a path, a sequence or an array, not a "
                    f"{type(value).__name__}{hint}")


def is_array(value: Any) -> bool:
    """Whether it is one, and not of formulas."""
    if not hasattr(value, "__array__"):
        return False
    dtype = value.dtype if hasattr(value, "dtype") else np.asarray(values_of(value)).dtype
    return getattr(dtype, "kind", "O") not in "OU"


def set_array(case: Case, key: str, value: Any) -> None:
    has_places = key.startswith(("data_", "table_"))
    dimensions = dimensions_of(key, value) if has_places else []
    if key.startswith("table_") and is_instance(value, "pandas", "Series") and not dimensions:
        dimensions = [dimension(key, "index", value.index.values, {})]
    case.set_array(key, array_of(key, value), dimensions)


def column_of(key: str, frame: Any) -> Any:
    """As in a file: the one named like the table, or the only one, over the index or the first."""
    if not dimensions_of(key, frame.iloc[:, 0]) or (frame.index.name is None and frame.shape[1] == 2
                                                    and frame.index.dtype.kind == "i"):
        frame = frame.set_index(frame.columns[0]).rename_axis("argument")
    name = key.removeprefix("table_")
    if name not in frame.columns and frame.shape[1] != 1:
        raise Error(f"-{key} has no column {name} after that of the argument, only "
                    f"{', '.join(map(str, frame.columns))}; give one, as a Series")
    return frame[name] if name in frame.columns else frame.iloc[:, 0]


def is_placed(key: str, value: Any) -> bool:
    parts = value if isinstance(value, (list, tuple)) else [value]
    return any(dimensions_of(key, part) for part in parts)


def set_placed_start(case: Case, value: Any) -> None:
    """Each field's array becomes one of data, and its name the formula."""
    if not isinstance(value, (list, tuple)):
        first, *others = dimensions_of("initial", value)
        has_fields = (hasattr(value, "dims") and not first.coordinates and others
                      and first.name not in "xyz" and any(own.coordinates for own in others))
        value = list(value) if has_fields or first.name in ("field", "variable") else [value]
    formulas = []
    for field, part in enumerate(value):
        formulas.append(text_of(part if is_scalar(part) else f"initial_{field}"))
        if not is_scalar(part):
            set_array(case, f"data_initial_{field}", part)
    case.set_list("initial", formulas)


def set_sequence(case: Case, key: str, items: list[Any]) -> None:
    scalars = [item for item in items if is_scalar(item)]
    if key.startswith("data_") and is_placed(key, items):
        raise Error(f"-{key} is a list of arrays with coordinates; join them with xarray.concat")
    if key.startswith("table_") and len(items) == 2 and np.asarray(items[0]).dtype.kind in "Mm":
        times = dimension(key, "time", np.asarray(items[0]), {})
        case.set_array(key, array_of(key, items[1]), [times])
    elif not key.startswith(("initial", "data_", "table_")):
        case.set_list(key, [text_of(item) for item in flattened(key, items)])
    elif all(map(is_number, scalars)):
        case.set_array(key, stacked(key, items), [])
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
        case.set_array(f"data_{name}", mask_of(shape), dimensions_of("inside", shape))
        return name.encode()

    if is_array(value) or all(is_number(item) or isinstance(item, (list, tuple)) for item in value):
        case.set("inside", formula(value, "inside_mask"))
    else:
        case.set_list("inside", [formula(shape, f"inside_mask_{field}")
                                 for field, shape in enumerate(value)])


def mask_of(value: Any) -> np.ndarray:
    """Missing values are outside. Depths or distances would need a threshold, so are refused."""
    shares = array_of("inside", value)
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
    """What is missing is NaN."""
    values = values_of(value)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise Error(f"-{key} is not an array: {error}") from error
    if array.dtype.kind not in "biuf":
        raise Error(f"-{key} needs real numbers, not {array.dtype}")
    if np.ma.is_masked(values):
        if not key.startswith(("data_", "table_", "inside", "initial")):
            raise Error(f"-{key} needs real numbers, not masked ones")
        array = np.where(values.mask, np.nan, array)
    return np.asarray(array, dtype=float, order="C")
