"""Rank 0 writes its last words and aborts, while its launcher is too busy to read them."""

import os
import signal
import subprocess
import sys
import time

from mpidecon.parallel.launcher import abort, world

if __name__ == "__main__":
    comm = world()
    comm.Barrier()
    if comm.rank > 0:
        time.sleep(3600)
    launcher = os.getppid()
    subprocess.Popen(["sh", "-c", f"sleep 0.3; kill -CONT {launcher}"], start_new_session=True)
    os.kill(launcher, signal.SIGSTOP)
    print("last words", file=getattr(sys, sys.argv[1]))
    abort(3)
