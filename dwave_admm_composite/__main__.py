"""Makes `python -m dwave_admm_composite` the `dwave-admm` command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
