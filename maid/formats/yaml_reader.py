"""YAML 1.2 (and JSON) text to plain data, with the line of every key."""

from __future__ import annotations

from typing import Any

from ruamel.yaml import YAML

from maid.model.diagram import Origin


def read_yaml(text: str, file: str | None = None) -> tuple[Any, Origin]:
    yaml = YAML(typ="safe", pure=True)
    lines: dict[tuple[Any, ...], int] = {(): 1}

    def convert(node: Any, path: tuple[Any, ...]) -> Any:
        if node.id == "scalar":
            return yaml.constructor.construct_object(node)
        if node.id == "sequence":
            lines.update({(*path, i): item.start_mark.line + 1 for i, item in enumerate(node.value)})
            return [convert(item, (*path, i)) for i, item in enumerate(node.value)]
        lines.update({(*path, convert(key, path)): key.start_mark.line + 1 for key, _ in node.value})
        return {convert(key, path): convert(value, (*path, convert(key, path))) for key, value in node.value}

    return convert(yaml.compose(text), ()), Origin(file, lines, text)
