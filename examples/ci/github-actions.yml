# Copy this file to .github/workflows/airbound.yml, and run-airbound to ci/.
# Set the repository variables AIRBOUND_GIT and AIRBOUND_REVISION to your copy of airbound and its commit.
name: airbound
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
  pull_request:
permissions:
  contents: read
concurrency: airbound-${{ github.ref }}

jobs:
  analyze:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0

      # The same executable each night, or else no job's result is reused.
      - id: tool
        uses: actions/cache/restore@v4
        with: {path: .airbound, key: "airbound-tool-${{ vars.AIRBOUND_REVISION }}"}
      - if: steps.tool.outputs.cache-hit != 'true'
        env:
          SOURCE: ${{ vars.AIRBOUND_GIT }}
          REVISION: ${{ vars.AIRBOUND_REVISION }}
        run: cargo install --locked --root .airbound --git "$SOURCE" --rev "$REVISION" airbound
      - if: steps.tool.outputs.cache-hit != 'true'
        uses: actions/cache/save@v4
        with: {path: .airbound, key: "airbound-tool-${{ vars.AIRBOUND_REVISION }}"}
      - run: sudo apt-get update && sudo apt-get install -y libclang1-19

      - name: Restore the last results
        uses: actions/cache/restore@v4
        with:
          path: airbound-batch
          key: airbound-batch-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: airbound-batch-
      - name: Analyse
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
        run: PATH="$PWD/.airbound/bin:$PATH" ci/run-airbound suite.yaml "$BASE"

      - if: always() && hashFiles('airbound-batch/summary.md') != ''
        run: cat airbound-batch/summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: airbound, path: airbound-batch}
      - name: Keep the results for the next run
        if: ${{ !cancelled() && github.event_name != 'pull_request' }}
        uses: actions/cache/save@v4
        with:
          path: airbound-batch
          key: airbound-batch-${{ github.run_id }}-${{ github.run_attempt }}
