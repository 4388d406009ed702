"""Coverage-guided fuzzing of the file reader. It needs atheris.

    python tools/fuzz_reader.py CORPUS tests/files -max_total_time=60 -timeout=10

A traceback, a NumPy warning, a hang or a blow-up stops it. A refusal in words does not.
The instrumented code leaks some 10 MB a second, so repeat short runs on the same corpus.
"""

import linecache
import sys
import warnings

import atheris

with atheris.instrument_imports(include=["copgof._io", "copgof._data"]):
    from copgof._io.read import read
    from copgof._io.settings import Format

OPTIONS = [
    ([], Format()),
    (["1", "2"], Format()),
    ([], Format(header=True, missing=["-99", "x"])),
    ([], Format(header=False, table=2)),
    ([], Format(delimiter=" ", table="all")),
]


def read_any(raw: bytes) -> None:
    wanted, form = OPTIONS[len(raw) % len(OPTIONS)]
    try:
        columns, _ = read(raw, wanted, form, len(raw) % 7 > 0)
    except ValueError as error:
        trace = error.__traceback__
        while trace.tb_next:
            trace = trace.tb_next
        frame = trace.tb_frame
        line = linecache.getline(frame.f_code.co_filename, trace.tb_lineno)
        if "copgof" not in frame.f_code.co_filename or "raise" not in line:
            raise  # a library's own ValueError is not a refusal in words
    else:
        assert all(len(column) == len(columns.labels.values) for column in columns.values())


warnings.simplefilter("error", RuntimeWarning)
atheris.Setup(sys.argv, read_any)
atheris.Fuzz()
