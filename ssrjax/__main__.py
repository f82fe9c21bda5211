"""`python -m ssrjax`."""

import sys

from ssrjax._cli import main

if __name__ == "__main__":
    sys.exit(main())
