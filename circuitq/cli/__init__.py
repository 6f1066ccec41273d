"""The `circuitq` command."""


def main() -> None:
    """The entry point. It ends the process."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Until there is something to save, Ctrl-C just ends it.
    from circuitq.cli.process import run_and_exit

    run_and_exit()
