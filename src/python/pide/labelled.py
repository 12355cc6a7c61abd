"""The coordinates of xarray's, netCDF4's and pandas' objects. None of those is imported here."""

from __future__ import annotations

import sys
from typing import Any, Mapping, NamedTuple

import numpy as np

from .errors import Error

# Those of the CF conventions that say which axis a coordinate is.
ATTRIBUTES = ("axis", "standard_name", "positive", "units", "calendar")


class Dimension(NamedTuple):
    name: str
    coordinates: list[float]
    attributes: dict[str, str]


def is_instance(value: Any, package: str, *kinds: str) -> bool:
    module = sys.modules.get(package)
    return module is not None and isinstance(value, tuple(getattr(module, kind) for kind in kinds))


def values_of(value: Any) -> Any:
    """With a mask or NaN for what is missing, which numpy.asarray would take for data."""
    if is_instance(value, "netCDF4", "Variable"):
        settings = value.mask, value.scale
        try:
            value.set_auto_maskandscale(True)
            return value[...]
        finally:
            value.set_auto_mask(settings[0])
            value.set_auto_scale(settings[1])
    if is_instance(value, "h5py", "Dataset"):
        return unpacked(value[()], value.attrs)
    if is_instance(value, "xarray", "DataArray", "Variable"):
        return decoded(value)
    if is_instance(value, "pandas", "Series", "DataFrame"):
        kinds = {dtype.kind for dtype in (value.dtypes if value.ndim > 1 else [value.dtype])}
        return value.to_numpy(float, na_value=np.nan) if kinds <= set("biuf") else value
    return value


def unpacked(stored: Any, attributes: Mapping[str, Any]) -> Any:
    """By CF 2.5.1 and 8.1, for a reader that has left that undone."""
    def as_stored(numbers: Any) -> np.ndarray:
        return np.asarray(numbers).astype(stored.dtype).view(values.dtype).ravel()

    values = stored = np.asarray(stored)
    if stored.dtype.kind not in "iuf":
        return stored
    if stored.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", b"true"):
        values = stored.view(stored.dtype.str.replace("i", "u"))
    is_missing = np.zeros(stored.shape, bool)
    for name in {"_FillValue", "missing_value"} & set(attributes):
        is_missing |= np.isin(values, as_stored(attributes[name]))
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    return np.ma.array(values * np.float64(scale) + np.float64(offset),
                       mask=is_missing | is_invalid(values, attributes, as_stored))


def is_invalid(values: np.ndarray, attributes: Mapping[str, Any], convert: Any) -> np.ndarray:
    found = np.zeros(values.shape, bool)
    for name in {"valid_min", "valid_range"} & set(attributes):
        found |= values < convert(attributes[name]).min()
    for name in {"valid_max", "valid_range"} & set(attributes):
        found |= values > convert(attributes[name]).max()
    return found


def decoded(array: Any) -> Any:
    """xarray leaves in what was never written, and what lies outside a valid range.

    Arithmetic may keep that range among the attributes, but it drops the encoding.
    """
    def as_decoded(numbers: Any) -> np.ndarray:
        numbers = np.ravel(numbers)
        if "scale_factor" not in array.encoding or numbers.dtype.kind == "f":
            return numbers.astype(values.dtype if values.dtype.kind == "f" else float)
        ends = numbers + ([-0.5, 0.5] if numbers.size == 2 else 0)
        return ends * array.encoding["scale_factor"] + array.encoding.get("add_offset", 0)

    values = np.asarray(array)
    if values.dtype.kind not in "iuf":
        return values
    is_missing = np.isclose(values, 9.969209968386869e36, rtol=1e-7)
    if "dtype" in array.encoding:
        is_missing |= is_invalid(values, array.attrs, as_decoded)
    packing = {key: own for key, own in array.attrs.items() if not key.startswith("valid_")}
    return np.ma.masked_where(is_missing, unpacked(values, packing))


def dimensions_of(key: str, value: Any) -> list[Dimension]:
    """None if it says nothing of where its values lie."""
    if is_instance(value, "xarray", "DataArray"):
        found = [xarray_dimension(key, value, name) for name in value.dims]
    elif is_instance(value, "netCDF4", "Variable"):
        found = [netcdf_dimension(key, value, name) for name in value.dimensions]
    elif is_instance(value, "pandas", "Series", "DataFrame"):
        found = [pandas_dimension(key, index, axis) for axis, index in enumerate(value.axes)]
    elif is_instance(value, "h5py", "Dataset"):
        found = [hdf5_dimension(key, scales, axis) for axis, scales in enumerate(value.dims)]
    else:
        return []
    says_something = any(own.coordinates or not own.name.startswith("dim_") for own in found)
    return found if says_something else []


def xarray_dimension(key: str, array: Any, name: Any) -> Dimension:
    along = [own for own in array.coords.values() if name in own.dims]
    lists = [own for own in along if own.ndim == 1]
    if along and name not in array.coords and (len(along), len(lists)) != (1, 1):
        raise Error(f"-{key} has the coordinates {', '.join(str(own.name) for own in along)} along "
                    f"{name}, as on a curved grid; interpolate it to a straight one, or choose one "
                    "with swap_dims")
    if not along:
        return Dimension(str(name), [], {})
    coordinate = array.coords[name] if name in array.coords else lists[0]
    return dimension(key, coordinate.name, coordinate.values, coordinate.attrs)


def netcdf_dimension(key: str, variable: Any, name: str) -> Dimension:
    group = variable.group()
    listed = [group.variables[own] for own in getattr(variable, "coordinates", "").split()
              if own in group.variables and name in group.variables[own].dimensions]
    while group is not None and name not in group.variables:
        group = group.parent
    if group is None and not listed:
        return Dimension(name, [], {})
    coordinate = group.variables[name] if group is not None else listed[0]
    if coordinate.ndim > 1:
        raise Error(f"-{key} has the coordinate {coordinate.name} of {coordinate.ndim} dimensions, "
                    "as on a curved grid; interpolate it to a straight one")
    return dimension(key, coordinate.name, values_of(coordinate), coordinate.__dict__)


def hdf5_dimension(key: str, scales: Any, axis: int) -> Dimension:
    if not len(scales):
        return Dimension(scales.label or f"dim_{axis}", [], {})
    name = scales[0].name.rpartition("/")[2]
    if b"not a netCDF variable" in scales[0].attrs.get("NAME", b""):
        return Dimension(name, [], {})
    return dimension(key, name, values_of(scales[0]), scales[0].attrs)


def pandas_dimension(key: str, index: Any, axis: int) -> Dimension:
    """Labels that have no name, and are text or only count, say nothing."""
    if index.nlevels > 1:
        raise Error(f"-{key} has an index of several levels; convert it with to_xarray()")
    name = f"dim_{axis}" if index.name is None else index.name
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = sys.modules["pandas"].to_datetime(index)
    if getattr(index, "tz", None) is not None:
        zone = index.min().strftime("%z")
        local = index.tz_convert(None) + index.min().utcoffset()
        return dimension(key, name, local.values, {}, zone)
    if index.name is None and np.array_equal(index, np.arange(len(index))):
        return Dimension(name, [], {})
    if index.dtype.kind == "O" and axis == 0 and any(own[:1].isdigit() for own in map(str, index)):
        raise Error(f"-{key} has an index of text; convert it by pandas.to_datetime or to_numeric")
    return dimension(key, name, index.values, {})


def dimension(key: str, name: Any, values: Any, attributes: Mapping[str, Any],
              zone: str = "") -> Dimension:
    texts = {own: attributes[own] for own in ATTRIBUTES if own in attributes}
    texts = {own: text.decode() if isinstance(text, bytes) else str(text)
             for own, text in texts.items()}
    if values.dtype.kind == "M":
        first = values.astype("datetime64[D]")[0] if len(values) else np.datetime64("1970-01-01")
        values = values - first
        texts = {"units": f"seconds since {first} 00:00:00 {zone}",
                 "calendar": "proleptic_gregorian"}
    elif values.dtype.kind == "m":
        texts = {"units": "seconds", "axis": "T"}
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind in "iuf":
        return Dimension(str(name), np.ma.filled(values.astype(float), np.nan).tolist(), texts)
    if len(values) > 1 and hasattr(values[0], "calendar"):
        raise Error(f"-{key} has dates in the calendar {values[0].calendar}; convert them with "
                    "convert_calendar('standard', use_cftime=False)")
    return Dimension(str(name), [], {})
