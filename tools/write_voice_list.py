"""Write the list of Piper's voices, by whose sizes and hashes downloads are checked.

uv run tools/write_voice_list.py VOICES.json

VOICES.json is voices.json of rhasspy/piper-voices on huggingface.co.
"""

import argparse
import json
from pathlib import Path

from lipdub.core.speech.voices.catalogue import LIST_FILE, hub_path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("index", type=Path, metavar="VOICES.json")
    rows = []
    for name, voice in sorted(json.loads(parser.parse_args().index.read_bytes()).items()):
        files = [voice["files"][hub_path(name) + ending] for ending in (".json", "")]
        pins = (f"{each['size_bytes']}\t{each['md5_digest']}" for each in files)
        rows.append("\t".join([name, *pins]) + "\n")
    LIST_FILE.write_text("".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main()
