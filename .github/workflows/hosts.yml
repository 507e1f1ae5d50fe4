# Real MATLAB, Octave and C compilers on the three systems. A tag v* also makes a release of the archives.
name: hosts

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  archives:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup target add aarch64-unknown-linux-gnu x86_64-pc-windows-gnu x86_64-pc-windows-msvc x86_64-apple-darwin aarch64-apple-darwin
      - run: make dist-all octave-package
      - uses: actions/upload-artifact@v4
        with:
          name: archives
          path: |
            target/edmc-*-matlab.zip
            target/edmc-*.tar.gz

  c:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-24.04-arm}
          - {os: macos-15}
          - {os: windows-2022}
          - {os: windows-2022, generator: MinGW Makefiles, target: x86_64-pc-windows-gnu}
    runs-on: ${{ matrix.os }}
    env:
      CMAKE_GENERATOR: ${{ matrix.generator }}
    steps:
      - uses: actions/checkout@v4
      - if: matrix.target
        run: rustup target add ${{ matrix.target }}
      - if: ${{ !matrix.target }}
        run: cargo test
      - run: cmake -S tests/c -B build
      - run: cmake --build build --config Release
      - run: ctest --test-dir build --build-config Release --no-tests=error --output-on-failure

  matlab:
    needs: archives
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-22.04, release: R2021b}
          - {os: ubuntu-24.04, release: latest}
          - {os: macos-15, release: R2023a}
          - {os: macos-15, release: latest}
          - {os: windows-2022, release: latest}
          - {os: windows-2022, release: latest, mingw: true}
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/unpack
      - uses: matlab-actions/setup-matlab@v2
        with:
          release: ${{ matrix.release }}
      - if: matrix.mingw
        uses: matlab-actions/run-command@v2
        with:
          command: setenv('MW_MINGW64_LOC', 'C:\mingw64'); mex(['-setup:' fullfile(matlabroot, 'bin', 'win64', 'mexopts', 'mingw64.xml')], 'C'); cd('my edmc/matlab'); edmc_build
      - if: ${{ !matrix.mingw }}
        uses: matlab-actions/run-command@v2
        with:
          command: cd('my edmc/matlab'); edmc_build
      - uses: matlab-actions/run-command@v2
        with:
          command: addpath(fullfile(pwd, 'my edmc', 'matlab'), fullfile(pwd, 'tests', 'octave')); run_tests

  octave:
    needs: archives
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-24.04, shell: bash}
          - {os: macos-15, shell: bash}
          - {os: windows-2022, shell: 'msys2 {0}'}
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: ${{ matrix.shell }}
    steps:
      - uses: actions/checkout@v4
      - uses: ./.github/unpack
      - if: runner.os == 'Linux'
        run: sh scripts/need.sh octave plots
      - if: runner.os == 'macOS'
        run: brew install octave gnuplot
      - if: runner.os == 'Windows'
        uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          pacboy: octave:p gcc:p gnuplot:p
      - run: octave-cli --norc --path 'my edmc/matlab' --path tests/octave --eval 'edmc_build; run_tests'

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [test, c, matlab, octave]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: archives
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes edmc-*
        env:
          GH_TOKEN: ${{ github.token }}
