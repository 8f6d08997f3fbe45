"""The reference data sets and their answers.

reference.json was computed by separate NumPy code from the analytic formulas, and checked in R with
symbolic derivatives, influence values by refitting, glm and sandwich::vcovCL. Its table is the
paper's design at 20,000 replicates. The two CSV files beside it are simulated.
"""

import json
from pathlib import Path

import pandas as pd

from course import composite, data

HERE = Path(__file__).parent
REFERENCE = json.loads((HERE / "reference.json").read_text(encoding="utf-8"))
INFERT, OHIO, MROZ, LSAT = map(data.load, ["infert", "ohio", "mroz", "lsat6"])
SIMULATED, NORMAL = pd.read_csv(HERE / "cc_sim.csv"), pd.read_csv(HERE / "pairwise_normal.csv")


def matched(table, X):
    return composite.case_control(table["case"], X, table["stratum"])


FITS = {
    "cc_sim": lambda: matched(SIMULATED, SIMULATED[["x1", "x2"]]),
    "infert": lambda: matched(INFERT, INFERT[["spontaneous", "induced"]]),
    "infert_binary": lambda: matched(INFERT, INFERT["spontaneous"] > 0),
    "ohio": lambda: composite.independence(OHIO["resp"], OHIO[["age", "smoke"]], OHIO["id"]),
    "mroz_k1": lambda: composite.independence(
        MROZ["inlf"], MROZ[["educ", "exper", "age"]], MROZ.index
    ),
    "lsat6": lambda: composite.ising(LSAT),
    "pairwise_normal": lambda: composite.pairwise_normal(NORMAL),
}
