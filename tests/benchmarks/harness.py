"""What the benchmarks share: timing beside a peer, peak memory, and one line per figure."""

import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass

from course import Posterior


@dataclass
class Figure:
    """One measurement, with its target if it has one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def missed(self):
        too_low = self.at_least is not None and not self.value >= self.at_least
        return too_low or (self.at_most is not None and not self.value <= self.at_most)

    def __str__(self):
        bounds = [("≥", self.at_least), ("≤", self.at_most)]
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = f" (target {target}: {'MISSED' if self.missed else 'met'})" if target else ""
        return f"{self.name}: {self.value:.4g} {self.unit}{verdict}  {self.detail}".rstrip()


def seconds(work, repeats=5, clock=time.process_time):
    """The median time of ``work()``, after one call that compiles it, and its last result."""
    result, times = work(), []
    for _ in range(repeats):
        began = clock()
        result = work()
        times.append(clock() - began)
    return sorted(times)[len(times) // 2], result


def smallest_ess(draws):
    """For a Posterior, or a peer's array (chains, draws, p): the same estimator for both sides."""
    posterior = draws if isinstance(draws, Posterior) else Posterior({"x": draws})
    return Posterior(posterior.draws, independent=True).summary()["ess"].min()


def peak_megabytes(setup, work):
    """Peak resident memory that ``work`` adds in a fresh process after ``setup``. Linux only.

    ``setup`` should import and make one tiny call, so that the compiler counts as interpreter.
    """
    script = [
        textwrap.dedent(setup),
        "def _kilobytes(field):",
        "    return next(int(x.split()[1]) for x in open('/proc/self/status') if field in x)",
        "open('/proc/self/clear_refs', 'w').write('5')",
        "_before = _kilobytes('VmRSS')",
        textwrap.dedent(work),
        "print((_kilobytes('VmHWM') - _before) * 1024 / 1e6)",
    ]
    command = [sys.executable, "-c", "\n".join(script)]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()[-1])
