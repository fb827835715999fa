# Shows the findings in GitHub's code scanning. Copy it to .github/workflows/.
name: overproof
on: [push, pull_request]
permissions:
  contents: read
  security-events: write

jobs:
  analyze:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # The repository variable OVERPROOF_REPOSITORY holds the git URL of overproof.
      - run: cargo install --locked --git "${{ vars.OVERPROOF_REPOSITORY }}" overproof
      # Alarms (status 1) fail a later step, after the upload. A failed analysis (status 2) fails this one.
      - run: overproof scan -f sarif --report-file overproof.sarif make -j4 || [ $? -eq 1 ]
      - uses: github/codeql-action/upload-sarif@v3
        with:
          sarif_file: overproof.sarif
      # To accept the alarms of today, commit an overproof.db as baseline.db and add `--baseline baseline.db`.
      - run: overproof report
