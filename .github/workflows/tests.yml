name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {runner: ubuntu-24.04, compiler: gcc}
          - {runner: macos-15, compiler: clang}
          - {runner: windows-2022, compiler: clang-cl, options: -Csetup-args=--vsenv}
    runs-on: ${{ matrix.runner }}
    env:
      CC: ${{ matrix.compiler }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install ".[test]" ${{ matrix.options }}
      - run: python -m copgof --demo
      - run: python -m pytest -n auto
