name: unpack
description: Unpacks the MATLAB archive of this run as the folder "my edmc".
runs:
  using: composite
  steps:
    - uses: actions/download-artifact@v8
      with:
        name: archives
    - shell: bash
      run: unzip -q edmc-*-matlab.zip && mv edmc-*/ 'my edmc'
