import os
import subprocess
import sys

HELPER = "from tankcfd.numerics.jit import helper\n@helper\ndef scaled(x):\n    return {} * x\n"
CALLER = """
from tankcfd.numerics.cache import compile_listeners
from tankcfd.numerics.jit import kernel
from inner import scaled

@kernel
def outer(x):
    return scaled(x)

compile_listeners.append(lambda: print("compiled", end=" "))
print(outer(1))
"""


def test_a_kernel_is_compiled_again_only_when_a_helper_in_another_file_changes(tmp_path):
    def run(factor):
        (tmp_path / "inner.py").write_text(HELPER.format(factor))
        environment = os.environ | {"TANKCFD_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, tmp_path / "outer.py"], env=environment, text=True).strip()

    (tmp_path / "outer.py").write_text(CALLER)
    assert [run(2), run(2), run(3)] == ["compiled 2", "2", "compiled 3"]
