"""Compiled code is cached, never stale, and runs where nothing can be written."""

import os
import subprocess
import sys

CALLER = """
from gym_influence._jit import compiled
from callee import number

@compiled
def run():
    return number()

print(run(), sum(run.stats.cache_hits.values()))
"""


def run_with(folder, number, **environment):
    if not (folder / "caller.py").exists():
        (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(
        f"from gym_influence._jit import inlined\nnumber = inlined(lambda: {number})\n"
    )
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "caller.py"]
    return subprocess.check_output(command, cwd=folder, env=inherited | environment, text=True)


def test_an_edit_to_a_neighbouring_file_is_noticed(tmp_path):
    outputs = [run_with(tmp_path, number).split() for number in (1, 1, 2)]
    assert outputs == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_it_runs_with_no_place_for_a_cache(tmp_path):
    # A file in the place of each cache folder stops even the superuser from writing there.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    outputs = [run_with(tmp_path, 1, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) for _ in "ab"]
    assert [output.split() for output in outputs] == [["1", "0"]] * 2
