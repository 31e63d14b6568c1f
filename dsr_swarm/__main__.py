"""``python -m dsr_swarm`` is ``dsr-swarm``."""

import sys

from dsr_swarm.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
