name: Test and build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep the line ends of the test files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: cargo test --locked

      - name: The command
        run: cargo install --locked --path . --features parquet --root dist/command

      - name: The wheel
        run: |
          python -m pip wheel --no-deps --wheel-dir dist .
          python -m pip install dist/*.whl
          cd dist && python -c 'import xlsxgen; assert xlsxgen.write([{"a": 1}], "../python.xlsx").rows == 1'

      - name: The npm packages
        run: |
          rustup target add wasm32-unknown-unknown
          npm ci --prefix bindings --ignore-scripts
          npm run --prefix bindings/node build
          npm run --prefix bindings/node build:wasm
          node bindings/node/src/command.js render examples/sales.json -o node.xlsx
          npm pack --pack-destination dist ./bindings/node ./bindings/node-red

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist
