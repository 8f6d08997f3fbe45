import os

import pytest

from tests.browser.lab import NO_CHROMIUM, find_chromium, launch_chromium


@pytest.fixture(scope="module")  # while Playwright is open, nothing else can run an event loop
def chromium():
    if find_chromium() is None:
        if os.environ.get("COURSE_REQUIRE_BROWSER") == "1":
            pytest.fail(NO_CHROMIUM, pytrace=False)
        pytest.skip(NO_CHROMIUM)
    with launch_chromium() as browser:
        yield browser
