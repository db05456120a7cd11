"""Tasks for worker processes, and a way to give workers a share of tiny clips."""

import os
import time

from lipdub.core.errors import InputError
from lipdub.core.workers import pool, splitting


def eager(monkeypatch):
    """Workers do every chunk but the first. Returns a list that gets the name of each task."""
    done, carry_out = [], pool.Pool._carry_out

    def counted(self, ticket, *pipes):
        done.append(ticket.task.__name__)
        carry_out(self, ticket, *pipes)

    monkeypatch.setattr(pool, "WORTH_SECONDS", 1e-3)
    monkeypatch.setattr(splitting, "_LEAST_SECONDS", 0.1)
    monkeypatch.setattr(pool.Pool, "withdraw", lambda *_: False)
    monkeypatch.setattr(pool.Pool, "_carry_out", counted)
    return done


def act(*, deed, progress):
    print("a library's chatter must not reach the pool's pipe", flush=True)
    progress("Acting", 1, 2)
    if deed == "refuse":
        raise InputError("take.mp4: is damaged")
    if deed == "slip":
        raise ZeroDivisionError("a slip")
    if deed == "crash":
        os._exit(77)
    if deed == "linger":
        time.sleep(600)
    return [(deed, os.getpid())]


def sign(*, book, deed, progress):
    with book.open("a") as file:
        file.write(deed)
    return act(deed=deed, progress=progress)
