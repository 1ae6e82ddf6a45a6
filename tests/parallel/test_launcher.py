import sys
from pathlib import Path

import pytest

from tests.support import run

PROGRAM = Path(__file__).with_name("aborting.py")


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_an_abort_does_not_overtake_the_output_before_it(stream):
    for _ in range(4):  # a launcher that finds both waiting may happen to take the output first
        done = run(sys.executable, PROGRAM, stream, ranks=2)
        assert done.returncode == 3
        assert "last words" in getattr(done, stream)
