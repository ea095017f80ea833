import ast
import subprocess
import sys

from tests.conftest import ROOT


def test_damaged_files_give_results_or_clear_errors():
    # In a process of its own, for the caps on memory and time.
    command = [sys.executable, "-m", "tests.read.fuzz", "2500"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    outcomes = ast.literal_eval(run.stdout.splitlines()[-1])
    assert min(outcomes["read"], outcomes["refused"]) > 500
