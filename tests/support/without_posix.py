"""`python -m tests.support.without_posix ARGS` is the wellopt command, without what Windows or macOS lack.

Python's own process handling has to go on using them here, so it is loaded first.
"""

import concurrent.futures.process  # noqa: F401
import multiprocessing.popen_spawn_posix
import multiprocessing.resource_tracker
import os
import signal
import subprocess  # noqa: F401
import sys
import types

MODULES = "opm fcntl resource pwd grp termios tty pty"
OS_NAMES = (
    "fork forkpty register_at_fork sched_getaffinity sched_setaffinity killpg setsid setpgid getpgid getuid geteuid "
    "getgid nice getloadavg fdatasync mkfifo wait4 lockf chown statvfs pread pwrite O_DIRECTORY O_NOFOLLOW O_NONBLOCK"
)
SIGNALS = "SIGKILL SIGHUP SIGALRM SIGPIPE SIGUSR1 SIGCHLD SIGQUIT alarm setitimer"

if __name__ == "__main__":
    # Libraries find out for themselves which system they are on.
    import numba  # noqa: F401
    import platformdirs  # noqa: F401
    import psutil  # noqa: F401

    sys.modules.update(dict.fromkeys(MODULES.split()))
    multiprocessing.popen_fork.signal = types.SimpleNamespace(**vars(signal))
    for module, names in ((os, OS_NAMES), (signal, SIGNALS)):
        for name in names.split():
            vars(module).pop(name, None)

    from wellopt_cli.cli.app import main

    main()
