"""An artist at the panel has no flags to give, so nothing that it can show may name one."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[3]
FLAG = re.compile(r"(?<![\w-])--[a-z]")
# The panel reaches neither of these. It can show a message from anywhere else.
COMMAND_LINE = ("lipdub_addon/commands/", "lipdub_addon/verbs/options.py")


def texts_with_flags(source):
    """A string without a space is another program's argument. A class's docstring is a tooltip."""
    nodes = list(ast.walk(ast.parse(source)))
    bodies = [node.body for node in nodes if isinstance(node, ast.Module | ast.FunctionDef)]
    docstrings = {body[0].value for body in bodies if body and isinstance(body[0], ast.Expr)}
    strings = [
        node.value
        for node in nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings
    ]
    return [text for text in strings if FLAG.search(text) and " " in text]


def test_no_message_names_a_flag():
    paths = [path for folder in ("core", "lipdub_addon") for path in (ROOT / folder).rglob("*.py")]
    assert len(paths) > 100
    found = [
        f"{name}: {text}"
        for path in paths
        if not (name := path.relative_to(ROOT).as_posix()).startswith(COMMAND_LINE)
        for text in texts_with_flags(path.read_text(encoding="utf-8"))
    ]
    assert found == []


def test_the_search_sees_messages_and_tooltips():
    source = '''
"""About --one."""
class Button:
    """As --two does"""
def run(path):
    """About --three."""
    start(["blender", "--background"], "a --> b")
    raise InputError(f"{path}: give --four")
'''
    assert texts_with_flags(source) == ["As --two does", ": give --four"]
