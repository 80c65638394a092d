"""Holding the config and the sheets' rows against the JSON schemas in workflow/schemas."""

import difflib
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, FormatChecker, ValidationError

from seqtrawl.errors import SeqtrawlError
from seqtrawl.workflow import ROOT

Schema = dict[str, Any]
NAME = r"[^\W_][\w.+-]{0,99}"  # safe in a file's name, and in a wildcard
_TRUTH = {"yes": True, "y": True, "true": True, "1": True}
_TRUTH |= {"no": False, "n": False, "false": False, "0": False}
_NUMBER = re.compile(r"(?P<value>[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?) ?(?P<percent>%?)", re.I)
_KINDS = {
    "array": "a list",
    "boolean": "yes or no",
    "integer": "a whole number",
    "number": "a number",
    "object": "a set of `key: value` lines",
    "string": "text",
}
_FORMATS = FormatChecker([])
_FORMATS.checks("name")(lambda text: not isinstance(text, str) or bool(re.fullmatch(NAME, text)))


@cache
def load_schema(name: str) -> Schema:
    return yaml.safe_load((ROOT / "workflow" / "schemas" / f"{name}.schema.yaml").read_text())


def conform(data: Mapping[str, Any], schema: Schema, where: str) -> dict[str, Any]:
    """`data` with text turned into the schema's types and defaults filled in, or an error."""
    typed = _typed(data, schema)
    errors = Draft202012Validator(schema, format_checker=_FORMATS).iter_errors(typed)
    # A mistyped key also leaves the right one missing, and it is the better thing to say.
    if error := min(errors, key=lambda error: error.validator == "required", default=None):
        keys = ".".join(key for key in error.absolute_path if isinstance(key, str))
        raise SeqtrawlError(": ".join(filter(None, (where, keys, _explain(error)))))
    return typed


def suggest(word: str, known: Iterable[str]) -> str:
    """How to mend a word that is not among the known ones."""
    by_lower = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word.lower(), by_lower, 1):
        return f"did you mean {by_lower[close[0]]!r}?"
    names = list(by_lower.values())
    return f"choose from {', '.join(names[:20])}{', ...' * (len(names) > 20)}"


def _typed(value: Any, schema: Schema) -> Any:
    """Read a value as its schema's type. One that cannot be read is left for the validator."""
    kind = schema.get("type")
    if kind == "object" and isinstance(value, Mapping | None):
        return _typed_mapping(value or {}, schema)
    if kind == "array":
        if isinstance(value, str | int):
            value = re.findall(r"[^\s,;]+", str(value))
        return [_typed(item, schema["items"]) for item in value] if type(value) is list else value
    if kind == "string" and type(value) in (str, int, float):
        text = str(value)
        return text.lower() if text.lower() in schema.get("enum", ()) else text
    if kind == "boolean" and isinstance(value, str):
        return _TRUTH.get(value.lower(), value)
    if kind in ("integer", "number") and type(value) in (str, float):
        return _number(str(value), whole=kind == "integer")
    return value


def _typed_mapping(data: Mapping[Any, Any], schema: Schema) -> dict[str, Any]:
    known, other = schema.get("properties", {}), schema["additionalProperties"] or {}
    defaults = {key: inner["default"] for key, inner in known.items() if "default" in inner}
    given = {
        str(key): value for key, value in data.items() if value is not None or key not in known
    }
    return {key: _typed(value, known.get(key, other)) for key, value in (defaults | given).items()}


def _number(text: str, whole: bool) -> float | str:
    """A number as spreadsheets write them: 4.0, 1E+06, 0,05 or 5%."""
    plain = text.replace("\N{MINUS SIGN}", "-")
    if whole and re.fullmatch(r"[1-9]\d{0,2}([,. '\s]\d{3})+", plain):
        plain = re.sub(r"\D", "", plain) if plain.count(".") != 1 else ""  # 4.000 could be either
    if not (match := _NUMBER.fullmatch(plain.replace(",", "."))):
        return text
    number = Decimal(match["value"]) / (100 if match["percent"] else 1)
    if not whole:
        return float(number)
    return int(number) if number == int(number) and not match["percent"] else text


def _explain(error: ValidationError) -> str:
    value: Any = error.instance
    rule: Any = error.validator_value
    schema: Any = error.schema
    match error.validator:
        case "additionalProperties":
            key = next(key for key in value if key not in schema["properties"])
            return f"unknown key {key!r}; {suggest(key, schema['properties'])}"
        case "required":
            return f"{next(key for key in rule if key not in value)!r} is missing"
        case "enum":
            return f"unknown value {value!r}; {suggest(str(value), rule)}"
        case "type":
            return f"needs {_KINDS[rule]}, not {value!r}"
        case "format":
            return (
                f"{value!r} cannot name a file; use up to 100 letters, digits and _ . + -, "
                "starting with a letter or a digit"
            )
        case "pattern":
            return f"needs {schema['description']}, not {value!r}"
        case _:
            return error.message
