import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    site = tmp_path / "site"

    def run(*command, **more):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, **more)
        assert done.returncode == 0, done.stderr
        return done.stdout

    # This builds the wheel from the source distribution, so a file missing from either is noticed.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", ROOT)
    [wheel] = (tmp_path / "dist").glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)

    package = Path(run(sys.executable, "-c", "import refleb; print(refleb.__path__[0])").strip())
    assert package.samefile(site / "refleb")
    for name in ("py.typed", "documents/schemas/case.schema.json", "documents/schemas/result.schema.json"):
        assert (package / name).is_file()
    case = (ROOT / "examples" / "case.json").read_text(encoding="utf-8")
    result = json.loads(run(site / "bin" / "refleb", "solve", "-", "--digits", "20", input=case))
    assert result["quadratures"][0]["nodes"][0] == "-0.92875813440855124359"
