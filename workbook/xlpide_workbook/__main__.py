import sys

from xlpide_workbook.cli import main

if __name__ == "__main__":
    sys.exit(main())
