"""Links that open a lesson in Colab or Binder."""

import re
from dataclasses import dataclass
from typing import Self

BRANCH = "gh-pages"  # Colab reads notebooks from GitHub, so the book must be a branch there
_ADDRESS = re.compile(r"https://github\.com/([A-Za-z0-9-]+/\w[\w.-]*?)(?:\.git)?/?", re.ASCII)


@dataclass(frozen=True)
class Repository:
    """``path`` is ``OWNER/NAME`` on GitHub."""

    path: str

    @classmethod
    def at(cls, address: str) -> Self:
        if not (found := _ADDRESS.fullmatch(address)):
            raise ValueError(
                f"--repository must be like https://github.com/OWNER/NAME, not {address!r}. "
                "Colab opens notebooks from GitHub only."
            )
        return cls(found[1])

    def colab(self, name: str) -> str:
        place = f"{self.path}/blob/{BRANCH}/colab/{name}.ipynb"
        return f"https://colab.research.google.com/github/{place}"

    def binder(self, name: str) -> str:
        return f"https://mybinder.org/v2/gh/{self.path}/HEAD?urlpath=lab/tree/lessons/{name}.ipynb"

    def installing_cell(self) -> str:
        return (
            "# Run this first. Colab forgets the installation when its machine is recycled.\n"
            f'%pip install --quiet "compstat-course @ git+https://github.com/{self.path}"'
        )
