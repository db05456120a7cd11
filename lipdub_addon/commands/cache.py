"""`lipdub cache`."""

from ...core.storage.cache import cache_root, cache_size, clear_cache
from .terminal import Commands, Options


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("cache", help="show where the cache is and its size, or clear it")
    parser.set_defaults(run=run)
    parser.add_argument("--clear", action="store_true", help="saved shots do not need it")


def run(options: Options) -> None:
    if options["clear"]:
        clear_cache()
    print(f"{cache_root()}: {cache_size() / 1e6:.1f} MB")
