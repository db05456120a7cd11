"""Read a file on Hugging Face or a mirror of it, retrying and resuming where the transfer fails.

The hub's own client fetches only whole files, and neither the build nor Blender has it. This obeys
its variables HF_ENDPOINT, HF_HUB_OFFLINE and HF_HUB_DOWNLOAD_TIMEOUT.
"""

import os
import re
import ssl
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse, InvalidURL
from time import sleep
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

BLOCK_BYTES = 1 << 18
# The waits after failures in a row. Any new byte starts the count again.
_BACKOFF_SECONDS = (1, 2, 4, 8, 16)
# The hub counts requests in windows of five minutes.
_LONGEST_WAIT_SECONDS = 300
_TIMEOUT_SECONDS = 30
_TRANSIENT_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_ABSENT_STATUSES = {403, 404}
_RATE_LIMIT_RESET = re.compile(r";\s*t=([0-9]+)")
_CONTENT_RANGE = re.compile(r"bytes ([0-9]{1,18})-[0-9]+/([0-9]{1,18}|\*)")


class DownloadError(Exception):
    """A pinned file could not be had."""


class _TransientError(Exception):
    def __init__(self, cause: str, retry_after_seconds: int = 0) -> None:
        super().__init__(cause)
        self.retry_after_seconds = retry_after_seconds


@dataclass
class RemoteFile:
    """A file of `size` bytes. `check_cancel` is called each second of a wait, and may raise."""

    repository: str
    revision: str
    name: str
    size: int
    check_cancel: Callable[[], None]
    expects_network: bool = True
    """If not, a first connection that fails is not tried again. It is true after any answer."""

    @property
    def url(self) -> str:
        endpoint = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
        return f"{endpoint}/{self.repository}/resolve/{self.revision}/{quote(self.name)}"

    def read(self, start: int, stop: int) -> bytes:
        return b"".join(self.blocks(start, stop))

    def blocks(self, start: int, stop: int) -> Iterator[bytes]:
        """The bytes from `start` up to `stop`, each once, however many requests that takes."""
        if os.environ.get("HF_HUB_OFFLINE", "").upper() in {"1", "ON", "YES", "TRUE"}:
            raise DownloadError("HF_HUB_OFFLINE is set")
        failures = 0
        while start < stop:
            try:
                for block in self._request(start, stop):
                    start, failures = start + len(block), 0
                    yield block
            except _TransientError as error:
                if failures == len(_BACKOFF_SECONDS):
                    raise DownloadError(f"{self.url}: {error}, {failures + 1} times") from error
                wait_seconds = max(_BACKOFF_SECONDS[failures], error.retry_after_seconds)
                for _ in range(min(wait_seconds, _LONGEST_WAIT_SECONDS)):
                    self.check_cancel()
                    sleep(1)
                failures += 1

    def _request(self, start: int, stop: int) -> Iterator[bytes]:
        try:
            with self._open(start, stop) as response:
                position = self._first_byte(response, start)
                while position < stop:
                    if not (block := response.read1(min(BLOCK_BYTES, stop - position))):
                        raise _TransientError("the transfer was cut short")
                    if wanted := block[max(start - position, 0) :]:
                        yield wanted
                    position += len(block)
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, ssl.SSLCertVerificationError):
                advice = "name your proxy's certificate in SSL_CERT_FILE"
                raise DownloadError(f"{self.url}: {cause}; {advice}") from error
            if isinstance(cause, ValueError | InvalidURL | str):
                raise DownloadError(f"{self.url}: {cause}; check HF_ENDPOINT") from error
            if not self.expects_network:
                raise DownloadError(f"{self.url}: cannot be reached ({cause})") from error
            raise _TransientError(f"the connection failed ({cause})") from error

    def _open(self, start: int, stop: int) -> HTTPResponse:
        request = Request(self.url, headers={"Range": f"bytes={start}-{stop - 1}"})
        timeout_seconds = _count(os.environ.get("HF_HUB_DOWNLOAD_TIMEOUT")) or _TIMEOUT_SECONDS
        try:
            response: HTTPResponse = urlopen(request, timeout=timeout_seconds)
        except HTTPError as error:
            error.close()
            self.expects_network = True
            cause = f"the server answered {error.code} {error.reason}".strip()
            if error.code in _TRANSIENT_STATUSES:
                # The hub says when its count starts again, and other servers when to retry.
                reset = _RATE_LIMIT_RESET.search(error.headers["RateLimit"] or "")
                asked = reset[1] if reset and error.code == 429 else error.headers["Retry-After"]
                raise _TransientError(cause, _count(asked)) from error
            if error.code not in _ABSENT_STATUSES or self.revision == "main":
                raise DownloadError(f"{self.url}: {cause}") from error
            # Some mirrors keep only the main branch. The caller's hash still pins the content.
            self.revision = "main"
            return self._open(start, stop)
        self.expects_network = True
        return response

    def _first_byte(self, response: HTTPResponse, start: int) -> int:
        """Where in the file a response begins. A server that ignores ranges sends it all."""
        if response.headers.get_content_type() == "text/html":
            raise DownloadError(
                f"{self.url}: a web page came instead of the file; a proxy may want you to sign in"
            )
        first, size = 0, _count(response.headers["Content-Length"])
        if response.status == HTTPStatus.PARTIAL_CONTENT:
            span = _CONTENT_RANGE.fullmatch(response.headers["Content-Range"] or "")
            if not span or int(span[1]) > start:
                raise DownloadError(f"{self.url}: the server sent the wrong part of the file")
            first, size = int(span[1]), _count(span[2])
        if size and size != self.size:
            raise DownloadError(
                f"{self.url}: has {size} bytes and not {self.size}, so it is another file,"
                " or a proxy's message"
            )
        return first


def _count(text: str | None) -> int:
    """A whole number from a header or a variable, or 0 if it holds none."""
    return int(text) if text and re.fullmatch("[0-9]{1,18}", text) else 0
