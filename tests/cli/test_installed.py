"""The built wheel, away from the checkout: the demo, with its own temporary Prefect server."""

import os
import subprocess
import sys
import sysconfig

from tests.conftest import ROOT
from tests.support import query


def test_the_demo_runs_from_a_wheel_in_a_folder_with_its_own_tasks(tmp_path):
    def run(*command, **options):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    (wheel,) = tmp_path.glob("*.whl")
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    # A path in a .pth file lends the dependencies, but not the .pth that leads to the checkout.
    (site,) = (tmp_path / "env").glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    work, home = tmp_path / "work", tmp_path / "home"
    (work / "storage").mkdir(parents=True)
    (work / "tasks.py").write_text("open('imported', 'w')")
    environment = {name: value for name, value in os.environ.items() if "PREFECT" not in name}

    demo = run(
        python.with_name("footfall"), "demo", cwd=work, env={**environment, "HOME": str(home)}
    )

    lake = work / "footfall-demo" / "lake"
    assert "18 sessions done" in demo.stdout
    assert demo.stdout.splitlines()[-1].endswith(str(lake / "report" / "index.html"))
    assert (lake / "report" / "index.html").is_file()
    assert "Traceback" not in demo.stderr
    assert query(lake, "SELECT count(DISTINCT format) FROM sessions") == [(3,)]
    assert query(lake, "SELECT count(*) FROM uploads WHERE status = 'failed'") == [(1,)]
    assert not (work / "imported").exists()
    assert not (home / ".prefect").exists()
