name: CI

on:
  push:
  pull_request:
  schedule:
    - cron: "17 5 * * 1"  # weekly, since a dependency can break a lesson that nobody has touched

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", versions: pinned }
          - { python: "3.11", versions: lowest }
          - { python: "3.13", versions: newest }
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the course is also installed from this clone's git URL
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run
        env:
          VERSIONS: ${{ matrix.versions }}
      - name: The lessons' conclusions, on other seeds
        if: github.event_name == 'schedule'
        run: .venv/bin/pytest tests/claims
