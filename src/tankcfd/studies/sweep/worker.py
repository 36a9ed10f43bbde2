"""A worker process. It reads the job and then a run at a time, and writes their rows, all as pickles."""

import contextlib
import gc
import os
import pickle
import signal
import sys
import threading
import time

from tankcfd.numerics.cache import compile_listeners

READY = "ready"
COMPILING = "compiling"


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which decides
    threading.Thread(target=_end_with_parent, args=[os.getppid()], daemon=True).start()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints can spoil a reply
    gc.set_threshold(200_000, 20, 20)

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    from tankcfd.studies.sweep.runner import Runner

    runner, modules = Runner(pickle.load(sys.stdin.buffer)), 0
    compile_listeners.append(lambda: reply(COMPILING))
    reply(READY)
    while True:
        reply(runner.run(*pickle.load(sys.stdin.buffer)))
        # Each run's arrays go before the next makes its own. Frozen, numba's million objects are not looked through.
        gc.collect()
        if modules != len(sys.modules):
            modules = len(sys.modules)
            gc.freeze()


if __name__ == "__main__":
    with contextlib.suppress(EOFError, BrokenPipeError, KeyboardInterrupt, pickle.UnpicklingError):
        serve()
