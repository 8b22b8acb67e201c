"""The built wheel, installed outside the checkout. It borrows this environment's libraries."""

import subprocess
import sys
import sysconfig
import venv
import zipfile

from support import PACKAGES, ROOT

# In one process, to import the libraries once.
EVERY_COMMAND = """
import sys
from stockproof.cli import app
for command in sys.argv[1:]:
    assert app(command.split(), standalone_mode=False) == 0, command
"""


def test_every_command_works_from_the_wheel(tmp_path):
    def run(*command, cwd=tmp_path):
        result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return result.stdout

    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == set(PACKAGES)
    assert {f"{package}/py.typed" for package in PACKAGES} <= set(names)
    assert any(name.endswith("LICENSE") for name in names)

    venv.create(home := tmp_path / "env", symlinks=True)
    python, program = home / "bin" / "python", home / "bin" / "stockproof"
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-compile",
        "--no-index",
        wheel,
    )
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays hidden.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    assert str(home) in run(python, "-c", "import sim; print(sim.__file__)")

    assert run(program, "--version").startswith("stockproof ")
    (tmp_path / "shop.toml").write_text(run(program, "init"))
    (tmp_path / "trial.csv").write_text("day,tested,spoiled\n0,50,0\n2,50,1\n4,50,9\n6,50,30\n")
    commands = [
        "read trial.csv --set value_column=spoiled",
        "fit spoilage trial.csv",
        "optimise pricing",
        "derive pricing",
        "cost problem-12",
        "optimise problem-4 --reading printed",
        "simulate shop.toml --engine batch --replications 3",
        "validate shop.toml",
        "sweep shop.toml --vary cycle.length=7,14",
        "rerun reports/sweep/results.json",
        "check claims",
        "audit",
        "audit pricing --out model",
        "experiment cold-chain",
    ]
    run(python, "-c", EVERY_COMMAND, *commands)
    assert len(list(tmp_path.glob("reports/*/report.html"))) == 6
