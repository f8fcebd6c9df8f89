"""A whole fatrel process is stopped while its programs hang."""

import os
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pytest

import fatrel
from tests.long import long


@pytest.mark.parametrize(
    ("how", "workers"),
    [(signal.SIGINT, 1), (signal.SIGKILL, 2), long(signal.SIGINT, 2), long(signal.SIGKILL, 1)],
)
def test_a_stopped_run_resumes_to_the_same_result(bench, how, workers):
    bench.program(f'if [ "$HANG" ] && [ $(wc -l < "$BENCH/calls") -gt 5 ]; then {bench.hang} fi')
    words = ["solve", bench.case, "--out", bench.out, "--set", "model.fe.on_error=failed"]
    with subprocess.Popen(
        [sys.executable, "-m", "fatrel", *words, "--workers", str(workers)],
        env=os.environ | {"HANG": "yes"},
        stderr=subprocess.PIPE,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            bench.wait_for(lambda: len(bench.lines("pids")) == workers)
            second = bench.cli(*words)
            process.send_signal(how)
            errors = process.communicate(timeout=60)[1]
            if how == signal.SIGINT:
                assert (process.returncode, errors) == (130, b"fatrel: interrupted\n")
                bench.wait_for(lambda: not bench.living())
            # After SIGKILL, this runs beside the programs that were left behind.
            assert bench.cli(*words).exit_code == 0
        finally:
            process.kill()
            for pid in reversed(bench.living()):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
    assert second.exit_code == 2
    assert "another fatrel is using this folder" in second.stderr
    assert sorted(Counter(bench.calls).values()) == [1] * (12 - workers) + [2] * workers
    bench.solve(words[-1], out=(unbroken := bench.folder / "unbroken"))
    assert bench.numbers(fatrel.read(bench.out)) == bench.numbers(fatrel.read(unbroken))
