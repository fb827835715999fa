# Splits the analysis over three machines. Copy it to .github/workflows/.
name: overproof in shards
on: [push, pull_request]
permissions:
  contents: read

jobs:
  analyze:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      # The repository variable OVERPROOF_REPOSITORY holds the git URL of overproof.
      - run: cargo install --locked --git "${{ vars.OVERPROOF_REPOSITORY }}" overproof
      - run: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
      # Alarms (status 1) are judged after the merge.
      - run: >-
          overproof check -p build -f no
          --shard ${{ matrix.shard }}/${{ strategy.job-total }} -o shard-${{ matrix.shard }}.db || [ $? -eq 1 ]
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.db

  merge:
    needs: analyze
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - run: cargo install --locked --git "${{ vars.OVERPROOF_REPOSITORY }}" overproof
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
      # This fails, and names the shard, if one is missing.
      - run: overproof merge shard-*.db
      - run: overproof report
