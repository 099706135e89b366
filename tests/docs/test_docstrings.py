"""Everything public says what it returns, and every result shows itself in a notebook."""

import inspect
import re

import pytest

import jaxtdp
from jaxtdp._model.display import Displayed

MODULES = (jaxtdp, jaxtdp.kernels, jaxtdp.plot, jaxtdp.neuro)
EXPORTS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
}
CLASSES = {name: value for name, value in EXPORTS.items() if inspect.isclass(value)}

# Any other class counts as a result, so that a new one cannot be forgotten.
ARGUMENTS = {
    *("Alternative", "Family", "Mixture", "TTest", "WorstCase", "ZTest"),
    *("Atlas", "Box", "Mask", "Sphere", "Union"),
}
PYTREES_OF_KERNELS = {"Band", "Criteria", "Moments"}
NOTES_ON_A_RESULT = {"Diagnostic", "Split"}
NOT_RESULTS = ARGUMENTS | PYTREES_OF_KERNELS | NOTES_ON_A_RESULT
RESULTS = [
    name
    for name, value in CLASSES.items()
    if value.__name__ not in NOT_RESULTS and not issubclass(value, Exception)
]


def public_functions():
    """Exported functions, and the public methods that the package gives its exported classes."""
    for name, value in EXPORTS.items():
        if name not in CLASSES and callable(value):
            yield name, value
    for class_name, owner in CLASSES.items():
        for name, method in inspect.getmembers(owner, callable):
            module = getattr(method, "__module__", None) or ""
            if not name.startswith("_") and module.startswith("jaxtdp"):
                yield f"{class_name}.{name}", method


RETURNING = {
    name: function
    for name, function in public_functions()
    if inspect.signature(function).return_annotation not in (None, "None")
}


def test_every_kind_of_function_is_found():
    functions = {"jaxtdp.tune", "jaxtdp.kernels.criteria", "jaxtdp.plot.power"}
    methods = {"jaxtdp.Design.power", "jaxtdp.Design.load", "jaxtdp.ZTest.cdf"}
    assert functions | methods <= set(RETURNING)
    assert not {"jaxtdp.Design.save", "jaxtdp.Design.m"} & set(RETURNING)


@pytest.mark.parametrize("name", RETURNING)
def test_the_docstring_says_what_is_returned(name):
    docstring = inspect.getdoc(RETURNING[name]) or ""
    assert re.search(r"^Returns:\n {4}\S", docstring, re.MULTILINE)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_a_table_and_shows_itself(name):
    result = CLASSES[name]
    assert hasattr(result, "_repr_html_")
    # The base class only names the two methods that a result must write.
    assert result.to_frame is not Displayed.to_frame
    assert getattr(result, "_caption", None) is not Displayed._caption
