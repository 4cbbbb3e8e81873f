"""Runs a function in a copy of this process that has little memory to spare. Linux only."""

import multiprocessing
import traceback

import psutil
from django.db import connections


def under_cap(function, spare_bytes):
    """What the function returns. The processes that it starts inherit the cap."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def run():
        import resource

        ceiling = psutil.Process().memory_info().vms + spare_bytes
        resource.setrlimit(resource.RLIMIT_AS, (ceiling, resource.getrlimit(resource.RLIMIT_AS)[1]))
        try:
            sender.send((function(), ""))
        except BaseException:
            sender.send((None, traceback.format_exc()))

    # A connection must not be shared with the copy.
    connections.close_all()
    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    sender.close()
    try:
        assert receiver.poll(300), "the capped process gave no answer"
        result, failure = receiver.recv()
    finally:
        child.kill()
        child.join()
    assert not failure, failure
    return result
