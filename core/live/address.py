"""Where OSC messages go. This imports nothing heavy, because panels and `--help` need it."""

import ipaddress
import re
from typing import NamedTuple

from ..errors import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 9460


class Address(NamedTuple):
    host: str = LOOPBACK
    port: int = DEFAULT_PORT

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_local(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @classmethod
    def parse(cls, text: str) -> "Address":
        """From HOST, PORT, HOST:PORT or [IPV6]:PORT."""
        if re.fullmatch(r"[0-9]+", text):
            text = f"{LOOPBACK}:{text}"
        match = re.fullmatch(r"(?:\[([^\s\]]+)\]|([^\s:\[\]]+))(?::([0-9]{1,5}))?", text)
        if not match or not 0 < int(match[3] or DEFAULT_PORT) < 2**16:
            raise InputError(f"'{text}' is not a host and port such as {cls()}")
        return cls(match[1] or match[2], int(match[3] or DEFAULT_PORT))
