"""Reads a YAML file of settings, without the guesses that YAML 1.1 makes."""

import re
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TypeVar

import yaml

from meltflow.campaign.readers import limits
from meltflow.campaign.readers.text import read_text, tab_advice
from meltflow.campaign.settings.base import Settings
from meltflow.campaign.settings.validation import validate
from meltflow.errors import InputError, naming

Model = TypeVar("Model", bound=Settings)
_COLON = re.compile(r"\s*:")


class _Extent(NamedTuple):
    """How much a node stands for, with its aliases expanded."""

    levels: int
    values: int
    characters: int


class _Loader(yaml.SafeLoader):
    """Resolves plain numbers and null only, so that 1:30 is not 90, 010 is not 8 and `off` is not False.

    It stops at the first node that takes the file past a limit, before anything is expanded.
    """

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._extents: dict[yaml.Node, _Extent] = {}
        self._level = self._values = self._characters = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event: Any = self.peek_event()
        self._check(event, 0)
        is_alias = self.check_event(yaml.AliasEvent)
        values, characters = self._values, self._characters
        self._level += 1
        node: Any = super().compose_node(parent, index)
        self._level -= 1
        if is_alias:
            if node not in self._extents:
                problem = f"the alias *{event.anchor} stands inside its own anchor, and would expand without limit"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
            self._values += self._extents[node].values
            self._characters += self._extents[node].characters
        else:
            self._values += 1
            self._characters += len(node.value) if isinstance(node, yaml.ScalarNode) else 0
            levels = max((1 + self._extents[child].levels for child in _children(node)), default=0)
            self._extents[node] = _Extent(levels, self._values - values, self._characters - characters)
            if isinstance(node, yaml.MappingNode):
                _check_keys(node)
        self._check(event, self._extents[node].levels)
        return node

    def _check(self, event: Any, levels_below: int) -> None:
        file, place = Path(), f"line {event.start_mark.line + 1}: it"
        limits.YAML_DEPTH.check(file, self._level + levels_below, place)
        limits.YAML_VALUES.check(file, self._values, place)
        limits.YAML_CHARACTERS.check(file, self._characters, place)


def _children(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [child for pair in node.value for child in pair]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def _check_keys(node: yaml.MappingNode) -> None:
    seen = set()
    for key, value in node.value:
        if key.id != "scalar":
            raise yaml.MarkedYAMLError(problem="a list or group is used as a key", problem_mark=key.start_mark)
        if node.flow_style and value.value == "" and not _COLON.match(key.end_mark.buffer, key.end_mark.pointer):
            # YAML reads {a: 1,5} as a: 1 and a key 5, and {a:8} as a key "a:8".
            problem = f"'{key.value}' stands alone between the braces, where a comma ends a value"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        if key.value in seen:
            raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
        seen.add(key.value)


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
        text = read_text(root / path, limits.YAML_BYTES)
        try:
            values = yaml.load(text.translate(_TYPOGRAPHY).expandtabs(4), _Loader)
        except yaml.MarkedYAMLError as error:
            line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
            mend = "Correct that line: one `key: value` a line, a space after the colon, numbers such as 1234.5"
            raise InputError(path, f"{line}{error.problem}", f"{mend}. {tab_advice(root / path)}".strip()) from None
        except (yaml.YAMLError, ValueError, KeyError, AttributeError):  # the last three: a value that belies its !!tag
            raise InputError(path, "it is not YAML text", "Save it as plain text, one `key: value` a line") from None
    if not isinstance(values, dict | None):
        mend = f"Write one `key: value` a line, with a space after the colon. {tab_advice(root / path)}"
        raise InputError(path, "it holds no settings", mend.strip())
    return values or {}


def load_settings(path: Path, model: type[Model]) -> Model:
    """Read and validate one file that stands alone."""
    return validate(model, read_yaml(path), path)
