"""The table in which tests are reported."""

import pandas as pd

from course.core.results import Report, Result


class Tests(pd.DataFrame):
    """A DataFrame with a row for each test, which shows its notes when it is displayed.

    Attributes:
        form: The form that was used: ``"observed"``, ``"expected"`` or ``"model_based"``.
        notes: What a reader should know, such as a reason to distrust the p-values.
        bootstrap: How many data sets were simulated; 0 if the p-values are asymptotic.
        failed: How many of those could not be refitted, and were left out.
    """

    __test__ = False  # or pytest would collect it from any test module that imports it

    @property
    def form(self) -> str:
        return str(self.attrs["form"])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.attrs["notes"])

    @property
    def bootstrap(self) -> int:
        return int(self.attrs["bootstrap"])

    @property
    def failed(self) -> int:
        return int(self.attrs["failed"])

    def _report(self) -> Report:
        title, notes = self.attrs.get("title", "Tests"), self.attrs.get("notes", ())
        return Report(title, pd.DataFrame(self), notes)

    __repr__ = Result.__repr__
    _repr_html_ = Result._repr_html_
