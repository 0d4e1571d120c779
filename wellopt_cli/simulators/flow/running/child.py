"""The child process: `child.py PROGRAM DECK ARGUMENT...`, with an empty PROGRAM for the opm-simulators package."""

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1


def main(program: str, deck: str, *arguments: str) -> None:
    if sys.platform == "linux":
        import resource

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # a killed run must leave no Flow behind
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # Flow aborts on bad input
    if program:
        os.execv(program, [program, deck, *arguments])

    from opm.simulators import BlackOilSimulator

    # Its run() ignores the arguments.
    simulator = BlackOilSimulator(deck, args=list(arguments))
    simulator.step_init()
    while not simulator.check_simulation_finished():
        simulator.step()
    simulator.step_cleanup()


if __name__ == "__main__":
    main(*sys.argv[1:])
