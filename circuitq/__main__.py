"""`python -m circuitq` is the `circuitq` command."""

from circuitq.cli import main

if __name__ == "__main__":
    main()
