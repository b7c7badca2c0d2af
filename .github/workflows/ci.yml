name: CI
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: ["20", latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci
      - run: npm run lint && npm run typecheck
      - name: Install the packed package
        # Only Node 20 needs better-sqlite3's install script.
        run: |
          mkdir ../installed
          npm pack --pack-destination ../installed
          cd ../installed
          echo '{ "allowScripts": { "better-sqlite3": true } }' > package.json
          npm install --ignore-scripts=${{ matrix.node != '20' }} ./spendlog-*.tgz
      - name: Check the installed package
        run: node --test-reporter=spec test/package/installed.js ../installed
      - name: Run the tests
        # They use POSIX shells, signals and file modes. Without CI set, one that lacks its program is skipped.
        if: runner.os == 'Linux'
        run: env -u CI npm test
