"""`fork_client.py SOCKET ARGUMENTS`: stands for `vitamadmin ARGUMENTS`, which `fork_server.py` runs."""

import json
import os
import signal
import socket
import sys
from pathlib import Path


def main(address, *arguments):
    server = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    server.connect(address)
    call = {"arguments": arguments, "environment": dict(os.environ), "folder": str(Path.cwd())}
    socket.send_fds(server, [json.dumps(call).encode()], [0, 1, 2])
    signal.signal(signal.SIGTERM, lambda number, _: server.send(bytes([number])))
    return int(server.recv(16))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
