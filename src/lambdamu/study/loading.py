"""Reads a study file, and says plainly what is wrong with one."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from lambdamu.errors import InputError
from lambdamu.study.schema import Study
from lambdamu.study.suggestions import nearest
from lambdamu.study.typed_text import decode_typed_text

MAX_TOML_BYTES = 10_000_000

_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f]")
_BACKSLASH_ADVICE = (
    "Between double quotes a backslash starts an escape. Write paths with forward slashes "
    "(\"C:/data/log.csv\") or in single quotes ('C:\\data\\log.csv')."
)


def open_study(path: Path, assets: Path | None = None) -> Study:
    """Load a study file, or make the default study of a log whose headers are our names."""
    if path.suffix.lower() == ".toml" or path.name.lower().endswith(".toml.txt"):
        if assets is not None:
            raise InputError(
                f"--assets goes with a log, not a study file. Name the register under [assets] "
                f"in {path}."
            )
        return load_study(path)
    register = {"assets": {"path": str(assets)}} if assets else {}
    return parse_study({"name": path.stem, "outages": {"path": str(path)}, **register}, Path())


def load_study(path: Path) -> Study:
    """Read and check a study file."""
    return parse_study({"name": path.stem} | read_toml(path), path.parent, str(path))


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file in any encoding that Notepad saves."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_TOML_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(content) > MAX_TOML_BYTES:
        raise InputError(f"{path}: a TOML file may hold 10 MB at most. Is this the right file?")
    text = re.sub(r"\r\n?", "\n", decode_typed_text(content, str(path)))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. {_syntax_advice(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply. Flatten them.") from None


def parse_study(keys: Mapping[str, Any], folder: Path, place: str = "the study") -> Study:
    """Check a study's keys. Its paths are relative to `folder`."""
    if "folder" in keys:
        raise InputError(f'{place}: unknown key "folder". Give each source its own path.')
    try:
        study = Study.model_validate({**keys, "folder": folder})
    except ValidationError as error:
        problems = dict.fromkeys(_describe(problem) for problem in error.errors())
        raise InputError("\n".join(f"{place}: {problem}" for problem in problems)) from None
    paths = [path for source in study.sources.values() for path in source.path]
    for path in [*paths, *study.quality.suites]:
        if _CONTROL_CHARACTER.search(path):
            raise InputError(
                f"{place}: the path {path!r} holds a control character. {_BACKSLASH_ADVICE}"
            )
    return study


def _syntax_advice(text: str, message: str) -> str:
    found = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    if "\\" in line:
        return _BACKSLASH_ADVICE
    if re.search("[“”‘’]", line):
        return 'That line has typographic quotes. Use straight ones, as in name = "text".'
    if re.search(r"\d+/\d+/\d+", line):
        return "Write dates as year-month-day, as in 2024-12-31."
    return 'Each setting is a line such as name = "text", with text in quotes.'


def _describe(problem: Mapping[str, Any]) -> str:
    location = [part for part in problem["loc"] if isinstance(part, str)]
    if problem["type"] == "extra_forbidden":
        *section, key = location
        under = f" under [{'.'.join(section)}]" if section else ""
        return f'unknown key "{key}"{under}. {nearest(key, _keys_of(section))}'
    key = ".".join(location)
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
        return f"{key + ': ' if key else ''}{message}{'' if message[-1] in '.?' else '.'}"
    advice = problem["msg"].replace("Input should", "It should")
    if problem["type"].startswith("date_"):
        advice = "Write dates as year-month-day, as in 2024-12-31"
    elif problem["type"] in ("model_type", "dict_type"):
        advice = f"It should be a section, [{key}], with its keys below"
    return f"{key} cannot be {problem['input']!r}. {advice}."


def _keys_of(section: list[str]) -> list[str]:
    model: type[BaseModel] = Study
    for name in section:
        annotation = model.model_fields[name].annotation
        model = (get_args(annotation) or (annotation,))[0]
    return [name for name, field in model.model_fields.items() if not field.exclude]
