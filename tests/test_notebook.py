"""The example notebook runs in a real kernel, and shows its figures."""

import nbformat
from nbclient import NotebookClient
from support import ROOT


def test_the_notebook(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(
            name, str(tmp_path)
        )  # so that no kernel or setting of the user's is used
    notebook = nbformat.read(ROOT / "examples" / "from-trial-to-policy.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {cell.source.splitlines()[-1]: cell.outputs for cell in cells}
    for result in ("fit", "best", "validation"):
        images = [kind for out in shown[f"{result}.plot()"] for kind in out.data if "image" in kind]
        assert len(images) == 1, result
    assert "Best fit: Weibull" in shown["[fit.verdict, *fit.notes]"][0].data["text/plain"]
    assert shown["validation.passed"][0].data["text/plain"] == "True"
