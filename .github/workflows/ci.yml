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
          - { python: "3.13", versions: colab }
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

  other-systems:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, macos-15-intel]
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the tests open the last release's notebooks
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install -e ".[test]"
      - run: python -m pytest
