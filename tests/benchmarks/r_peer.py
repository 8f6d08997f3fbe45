"""Time one of MCMCpack's regression samplers in R (Debian: apt install r-cran-mcmcpack)."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

HOW_TO_INSTALL = "needs R with MCMCpack (Debian: apt install r-cran-mcmcpack)"

_SCRIPT = """
suppressMessages(library(MCMCpack))
table <- read.csv("table.csv")
seconds <- numeric({repeats})
for (i in seq_along(seconds)) {{
  used <- system.time(fit <- {call})
  seconds[i] <- used[["user.self"]] + used[["sys.self"]]
}}
write.csv(as.matrix(fit), "draws.csv", row.names = FALSE)
cat(median(seconds), file = "seconds.txt")
"""


def available():
    if shutil.which("Rscript") is None:
        return False
    probe = subprocess.run(["Rscript", "-e", "library(MCMCpack)"], capture_output=True)
    return probe.returncode == 0


def sample(call, table, repeats=3):
    """Evaluate the R expression ``call``, in which the DataFrame is named ``table``.

    Returns the median CPU seconds of the call alone, and its draws, shaped (1, draws, p + 1).
    MCMCpack's last column, σ², comes back as σ.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table.to_csv(folder / "table.csv", index=False)
        (folder / "peer.R").write_text(_SCRIPT.format(call=call, repeats=repeats), encoding="utf-8")
        subprocess.run(["Rscript", "peer.R"], cwd=folder, check=True)
        draws = pd.read_csv(folder / "draws.csv")
        seconds = float((folder / "seconds.txt").read_text(encoding="utf-8"))
    return seconds, draws.assign(sigma2=np.sqrt(draws["sigma2"])).to_numpy()[None]
