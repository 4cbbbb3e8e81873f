"""`fork_server.py SOCKET`: sets Django up once, then forks a `vitamadmin` command for each call of `fork_client.py`.

The conformance cases run a thousand short commands, which would spend most of their time on the same imports. A forked
command has the modules of the product that a started one has, and its own data folder and database. The worker that
`serve` starts is an ordinary process, and so is each command in the tests.
"""

import gc
import importlib
import json
import os
import select
import signal
import socket
import sys
import threading

import django
from django.conf import settings
from django.db import connections

from vitamadmin import cli

# What a command or the server imports later on. None of them reads the settings.
LIBRARIES = ("django.db.migrations.executor", "openpyxl", "pydantic.fields", "waitress", "xlrd", "xlwt", "yaml")
LONGEST_CALL = 1 << 20


def preload():
    os.environ["DJANGO_SETTINGS_MODULE"] = "vitamadmin.settings"
    django.setup()
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()
    if threading.active_count() > 1:
        sys.exit("Setting Django up has started a thread, which a fork would lose.")


def read_settings_again():
    module = importlib.reload(sys.modules["vitamadmin.settings"])
    for name in dir(module):
        if name.isupper() and name != "DATABASES":
            setattr(settings, name, getattr(module, name))
    # The connection is made already, though not opened, and keeps this very dictionary.
    connections["default"].settings_dict.update(module.DATABASES["default"])
    # Each server creates its administrator, whose password no case uses.
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


def run_command(call, streams):
    """With the caller's arguments, environment, folder and standard streams."""
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(call["folder"])
    os.environ.clear()
    os.environ.update(call["environment"])
    sys.argv = ["vitamadmin", *call["arguments"]]
    read_settings_again()
    cli.main()


def watch(command, caller):
    """Passes the caller's signals on to the command, then gives the caller the command's exit status."""
    end = os.pidfd_open(command)
    while end not in select.select([caller, end], [], [])[0]:
        # A caller that sends nothing was killed.
        [number] = caller.recv(1) or [signal.SIGKILL]
        os.kill(command, number)
    _, status = os.waitpid(command, 0)
    caller.send(str(os.waitstatus_to_exitcode(status)).encode())


def answer(caller):
    message, streams, _, _ = socket.recv_fds(caller, LONGEST_CALL, 3)
    if command := os.fork():
        try:
            watch(command, caller)
        finally:
            os._exit(0)
    caller.close()
    run_command(json.loads(message), streams)


def main(address):
    preload()
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(address)
    listener.listen()
    print("ready", flush=True)
    # The system then clears away the processes that have ended.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        caller, _ = listener.accept()
        if os.fork() == 0:
            listener.close()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            answer(caller)
            return
        caller.close()


if __name__ == "__main__":
    main(sys.argv[1])
