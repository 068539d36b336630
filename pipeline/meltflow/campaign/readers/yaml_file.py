"""Reads a YAML file of settings, without the guesses that YAML 1.1 makes."""

import re
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import yaml

from meltflow.campaign.readers.text import read_text
from meltflow.campaign.settings.base import Settings
from meltflow.campaign.settings.validation import validate
from meltflow.errors import InputError, naming

Model = TypeVar("Model", bound=Settings)


class _Loader(yaml.SafeLoader):
    """Resolves plain numbers and null only, so that 1:30 is not 90, 010 is not 8 and `off` is not False."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if node.flow_style and ":" not in key.end_mark.buffer[key.end_mark.pointer : value.start_mark.pointer]:
                # YAML reads {a: 1,5} as a: 1 and a key 5, and {a:8} as a key "a:8".
                problem = f"'{key.value}' stands alone between the braces, where a comma ends a value"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _decimal_comma(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", node.value):
        readings = f"{node.value.replace(',', '')} or {node.value.replace(',', '.')}"
        raise yaml.MarkedYAMLError(problem=f"'{node.value}' could mean {readings}", problem_mark=node.start_mark)
    return float(node.value.replace(",", "."))


def _float_or_text(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> float | str:
    """1.10 stays text, in case it is a name. A setting that wants a number still reads it as one."""
    return float(node.value) if repr(float(node.value)) == node.value else str(node.value)


for _tag, _pattern in {
    "tag:yaml.org,2002:null": r"~|null|Null|NULL|",
    "tag:yaml.org,2002:merge": r"<<",
    "tag:yaml.org,2002:int": r"-?(0|[1-9]\d*)",
    "tag:yaml.org,2002:float": r"[-+]?(\d+\.\d*|\.\d+)([eE][-+]?\d+)?",
    "!decimal_comma": r"[-+]?\d+,\d+([eE][-+]?\d+)?",
}.items():
    _Loader.add_implicit_resolver(_tag, re.compile(f"^({_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:float", _float_or_text)
_Loader.add_constructor("!decimal_comma", _decimal_comma)

# What word processors and web pages put in place of the characters that YAML needs.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u2212": "-", "\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"})


def read_yaml(path: Path, root: Path = Path()) -> dict[str, Any]:
    """The mapping in `root / path`. Messages name `path` alone, so they are the same wherever the campaign lies."""
    with naming(path):
        text = read_text(root / path)
    try:
        values = yaml.load(text.translate(_TYPOGRAPHY).expandtabs(4), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        mend = "Correct that line: one `key: value` a line, a space after the colon, numbers such as 1234.5"
        if "\t" in text:
            mend += ". Indent with spaces, not tabs"
        raise InputError(path, f"{line}{error.problem}", mend) from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(path, "it is not YAML text", "Save it as plain text, one `key: value` a line") from None
    if not isinstance(values, dict | None):
        raise InputError(path, "it holds no settings", "Write one `key: value` a line, with a space after the colon")
    return values or {}


def load_settings(path: Path, model: type[Model]) -> Model:
    """Read and validate one file that stands alone."""
    return validate(model, read_yaml(path), path)
