"""XML as events, with each fault's line, and without the entities that can blow a file up."""

from collections.abc import Callable
from xml.parsers import expat

from ...storage.text_file import TextFile


def local_name(name: str) -> str:
    """Without its prefix, in lower case."""
    return name.rpartition(":")[2].lower()


def walk_xml(
    file: TextFile,
    start: Callable[[str, int, dict[str, str]], None],
    text: Callable[[str], None],
    end: Callable[[str], None],
) -> None:
    """`start` gets each element's name, line and attributes."""
    parser = expat.ParserCreate()
    blank_lines = file.line_at(len(file.text) - len(file.text.lstrip())) - 1

    def opened(name: str, attributes: dict[str, str]) -> None:
        start(name, parser.CurrentLineNumber + blank_lines, attributes)

    def refuse_entity(*_: object) -> None:
        raise file.error(parser.CurrentLineNumber + blank_lines, "XML entities are not allowed")

    parser.StartElementHandler, parser.EndElementHandler = opened, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse_entity
    try:
        parser.Parse(file.text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise file.error(error.lineno + blank_lines, cause) from error
