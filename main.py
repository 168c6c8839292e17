"""Run the assignment, or one of the commands that `python main.py --help` lists."""

import sys

from descentlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
