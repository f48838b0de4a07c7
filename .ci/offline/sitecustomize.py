"""On PYTHONPATH, this ends Python at its first use of the network, which no `except` can hide."""

import os
import sys


def refuse_network(event: str, arguments: tuple[object, ...]) -> None:
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print(f"error: the network was used: {event}{arguments}", file=sys.stderr, flush=True)
        os._exit(1)


sys.addaudithook(refuse_network)
