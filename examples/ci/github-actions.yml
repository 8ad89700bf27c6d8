# Copy this to .github/workflows/ in a repository that has its charts in models/ and sf2hdl's sources in tools/sf2hdl/.
name: charts
on: [push, pull_request]

jobs:
  verify:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2]
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - name: Install
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends ghdl iverilog yosys
          cargo install --locked --path tools/sf2hdl
      - name: Verify
        run: |
          shopt -s nullglob
          mkdir -p results
          sf2hdl verify models/*.{slx,mdl,chart} --sim ghdl,icarus --seeds 1..4 --shard ${{ matrix.shard }}/2 \
            --min-coverage 100 --junit results/junit.xml --json results/results.json --report results/report.html
          for model in models/*.{slx,mdl,chart}; do
            sf2hdl prove "$model" -o "results/$(basename "$model").csv"
          done
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: results-${{ matrix.shard }}
          path: results
