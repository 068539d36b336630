"""Writes docs/settings.md and docs/columns.md from the settings models and the column declarations."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from meltflow.campaign.settings.base import ViewSettings
from meltflow.campaign.settings.calibration import CalibrationSettings
from meltflow.campaign.settings.runs import KINDS
from meltflow.campaign.settings.validation import nested_models
from meltflow.columns.catalogue import topics

DOCS = Path(__file__).parent.parent / "docs"
MARK = "<!-- The rest of this page is written by scripts/write_reference.py. -->\n"


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cell.replace('|', '&#124;') for cell in line)} |\n" for line in lines)


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value in ((), {}) or isinstance(value, BaseModel):
        return ""
    return f"`{str(value).lower() if isinstance(value, bool) else list(value) if isinstance(value, tuple) else value}`"


def meaning_of(field: FieldInfo) -> str:
    literals = [one for one in (field.annotation, *get_args(field.annotation)) if get_origin(one) is Literal]
    choices = [f"`{choice}`" for literal in literals for choice in get_args(literal)]
    meaning = field.description or ""
    unnamed = len(choices) > 1 and not all(choice in meaning for choice in choices)
    return f"{meaning} One of {', '.join(choices)}." if unnamed else meaning


def setting_rows(model: type[BaseModel], prefix: str = "") -> Iterator[list[str]]:
    """Plain keys first. Keys that every photo folder has, and a group met before, are not listed again."""
    shared = ViewSettings.model_fields if prefix and issubclass(model, ViewSettings) else {}
    fields = {
        name: field
        for name, field in model.model_fields.items()
        if name not in shared or field.description != shared[name].description
    }
    seen: dict[type[BaseModel], str] = {}
    for name, field in sorted(
        fields.items(), key=lambda item: (item[0] != "kind", any(nested_models(item[1].annotation)))
    ):
        groups = list(nested_models(field.annotation))
        twin = next((f" Its keys are those of `{seen[group]}`." for group in groups if group in seen), "")
        yield [f"`{prefix}{name}`", default_of(field), meaning_of(field) + twin]
        for group in (group for group in groups if group not in seen):
            seen[group] = prefix + name
            yield from setting_rows(group, prefix + name + (".NAME." if get_origin(field.annotation) is dict else "."))


def settings_page() -> str:
    parts = {f"`kind: {kind}`": model for kind, model in KINDS.items()}
    parts |= {"Every photo folder": ViewSettings, "Calibration": CalibrationSettings}
    header = ["key", "default", "meaning"]
    return "".join(f"\n## {title}\n\n{table(header, list(setting_rows(model)))}" for title, model in parts.items())


def columns_page() -> str:
    def rows(columns: dict[str, str]) -> str:
        return table(["column", "meaning"], [[f"`{name}`", meaning] for name, meaning in columns.items()])

    page = ""
    for topic in topics():
        page += f"\n## {(topic.__doc__ or '').splitlines()[0].rstrip('.')}\n"
        tables = {"runs.csv": getattr(topic, "RUN_COLUMNS", {}), **getattr(topic, "TABLES", {})}
        page += "".join(f"\n### {name}\n\n{rows(columns)}" for name, columns in tables.items() if columns)
    return page


def pages() -> dict[Path, str]:
    """Each page keeps its own introduction, above the mark."""
    bodies = {DOCS / "settings.md": settings_page(), DOCS / "columns.md": columns_page()}
    return {path: path.read_text(encoding="utf-8").partition(MARK)[0] + MARK + body for path, body in bodies.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
