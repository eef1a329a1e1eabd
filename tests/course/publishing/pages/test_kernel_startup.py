import nbformat
from nbclient import execute

from epilab.course.publishing.pages import kernel_startup

CELLS = [
    "import warnings, pandas as pd, epilab\nwarnings.warn('A fault of the page.')",
    "model = epilab.Model([(None, 'X', 'a')], [], {'a': 1})\n"
    "_ = epilab.fit(model, pd.Series([9, 200, 3], [1, 2, 3], name='None -> X'), {}, 'a', 0)",
]


def test_only_epilabs_advice_becomes_ordinary_output(monkeypatch):
    monkeypatch.setenv("PYTHONSTARTUP", kernel_startup.__file__)
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS)])
    [other], [advice] = (cell.outputs for cell in execute(notebook, coalesce_streams=True).cells)
    assert other.name == "stderr" and "A fault of the page." in other.text
    assert advice.name == "stdout" and advice.text.startswith("Warning: The model misses the data")
