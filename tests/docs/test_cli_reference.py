"""docs/cli.md against the commands."""

import re
from pathlib import Path

import pytest
from what_if_models import as_json

from maid.cli import _COMMANDS, main

PAGE = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")


def rows(title):
    section = PAGE.partition(f"## {title}\n")[2].partition("\n## ")[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| `")]


@pytest.mark.parametrize("command", _COMMANDS)
def test_the_table_says_which_commands_write_csv_and_charts(command, capsys):
    (row,) = (row for row in rows("Commands") if re.match(rf" `maid {command}\b", row[0]))
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = capsys.readouterr().out
    assert [cell.strip() == "yes" for cell in row[-2:]] == ["[--csv FILE]" in flags, "[--plot FILE]" in flags]


@pytest.mark.parametrize("command", ["solve", "check"])
def test_the_page_lists_each_json_key(command, capsys):
    shown = {key for row in rows(f"JSON of `maid {command}`") for key in re.findall(r"`(\w+)`", row[0])}
    assert shown == as_json(capsys, command, "wildcatter").keys()
