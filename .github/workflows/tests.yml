name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep the line ends of the tests' files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - uses: r-lib/actions/setup-r@v2
      - name: Install Octave
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends octave octave-statistics
      - name: Install tsmc
        run: python -m pip install -e ".[test]"

      - name: Run the starter studies, in Python and in R
        working-directory: ${{ runner.temp }}
        run: |
          tsmc init mine
          tsmc run mine.yaml
          tsmc init --r theirs
          tsmc run theirs.yaml --replications 100
          tsmc report
          tsmc plot
          tsmc report results/mine --format html

      - name: Run all the tests
        if: runner.os == 'Linux'
        run: python -m pytest -q -n auto

      # Many of the other tests use the signals, limits or shell of Linux.
      - name: Run the tests that need nothing of Linux
        if: runner.os != 'Linux'
        env:
          PYTHONUTF8: "1" # some tests read and write their own files in the default encoding
        run: >-
          python -m pytest -q -n auto
          tests/estimators
          tests/forecasters
          tests/hypothesis_tests
          tests/measures
          tests/cli/test_encoding.py
          tests/plugins/test_r_installation.py
          tests/store/test_held_files.py
          tests/study/test_backslashes.py
