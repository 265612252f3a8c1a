"""The cells of a spec that stand outside its rows, and so reach the engine as JSON."""

import datetime
import decimal
import math
import os
import zoneinfo
from collections.abc import Mapping
from typing import Any

from ._problems import Error
from ._values import simplified


def as_cell(cell: Any, timezone: object) -> Any:
    """The cell with the `type` that its value has."""
    keys = dict(cell) if isinstance(cell, Mapping) else {"value": cell}
    if isinstance(path := keys.get("value"), os.PathLike):
        return keys | {"value": os.fsdecode(path)}
    try:
        value = simplified(keys.get("value"))
    except TypeError:
        return cell
    match value:
        case float() if math.isnan(value):
            return keys | {"value": None}
        case float() if math.isinf(value):
            return keys | {"value": "#NUM!", "type": "error"}
        case decimal.Decimal():
            return _of_decimal(value, keys)
        case datetime.datetime():
            return {"type": "datetime"} | keys | {"value": _shown(value, timezone)}
        case datetime.date():
            return {"type": "date"} | keys
        case datetime.time():
            return {"type": "time"} | keys
        case datetime.timedelta():
            return {"type": "duration"} | keys
        case list():
            return value if cell is keys.get("value") else keys | {"value": value}
    return cell


def _of_decimal(value: decimal.Decimal, keys: dict[str, Any]) -> dict[str, Any]:
    if abs(value.adjusted()) > 300:
        return keys | {"value": str(value)}
    numeral = format(value, "f")
    is_long = len(numeral.lstrip("-").partition(".")[0]) > 15
    return ({} if is_long else {"type": "number"}) | keys | {"value": numeral}


def _shown(moment: datetime.datetime, timezone: object) -> datetime.datetime:
    if isinstance(timezone, str) and timezone.lower() != "keep" and moment.utcoffset() is not None:
        try:
            own = {"utc": datetime.timezone.utc, "local": None}
            name = timezone.lower()
            moment = moment.astimezone(own[name] if name in own else zoneinfo.ZoneInfo(timezone))
        except (LookupError, ValueError) as cause:
            raise Error(f"Python does not know the time zone `{timezone}`") from cause
    return moment.replace(tzinfo=None)
