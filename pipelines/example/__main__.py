import sys
from pathlib import Path

from .files import write_records

write_records(Path(sys.argv[1]))
