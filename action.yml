# SPDX-License-Identifier: GPL-2.0
# Documentation/ci.md is the manual. The logic is in scripts/ci/, where the tests reach it.
name: secata
description: Run a script in a VM that has virtual ATA drives which lock, freeze and erase.

inputs:
  run:
    description: The commands to run in the guest, as root, in the workspace.
    required: true
  options:
    description: Options for secata-vm, such as --udev --drives 2.
    default: ""
  packages:
    description: Debian packages to add to the guest, as names or .deb files.
    default: ""
  series:
    description: The series of Linux, such as "7.2". The default is the newest that is supported.
    default: ""
  image:
    description: An archive from make image, to use instead of building one.
    default: ""

runs:
  using: composite
  steps:
    - name: Check the inputs
      if: inputs.image != '' && (inputs.packages != '' || inputs.series != '')
      shell: bash
      run: |
        echo "secata: packages and series cannot change a given image; leave them out, or leave out image" >&2
        exit 1

    - name: Install QEMU
      shell: bash
      run: '"$GITHUB_ACTION_PATH/scripts/ci/install-qemu"'

    - name: Name the image
      id: name
      if: inputs.image == ''
      shell: bash
      env:
        PACKAGES: ${{ inputs.packages }}
        SECATA_SERIES: ${{ inputs.series }}
      run: |
        key=$("$GITHUB_ACTION_PATH/scripts/ci/image" key)
        echo "key=$key" >>"$GITHUB_OUTPUT"
        echo "folder=$RUNNER_TEMP/$key" >>"$GITHUB_OUTPUT"

    - name: Restore the image
      id: restore
      if: inputs.image == ''
      uses: actions/cache/restore@v5
      with:
        key: ${{ steps.name.outputs.key }}
        path: ${{ steps.name.outputs.folder }}

    - name: Build the image
      if: inputs.image == ''
      shell: bash
      env:
        PACKAGES: ${{ inputs.packages }}
        SECATA_SERIES: ${{ inputs.series }}
        FOLDER: ${{ steps.name.outputs.folder }}
      run: '"$GITHUB_ACTION_PATH/scripts/ci/image" build "$FOLDER"'

    # This comes before the script, so that a test that fails does not cost the next run a build.
    - name: Save the image
      if: inputs.image == '' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@v5
      with:
        key: ${{ steps.name.outputs.key }}
        path: ${{ steps.name.outputs.folder }}

    # This comes last, so that what it says of KVM holds for the script.
    - name: Turn KVM on
      shell: bash
      run: '"$GITHUB_ACTION_PATH/scripts/ci/enable-kvm"'

    - name: Run the script
      shell: bash
      env:
        ARCHIVE: ${{ inputs.image || steps.name.outputs.folder }}
        OPTIONS: ${{ inputs.options }}
        COMMANDS: ${{ inputs.run }}
      run: |
        "$GITHUB_ACTION_PATH/scripts/ci/image" unpack "$ARCHIVE" "$RUNNER_TEMP/secata-vm"
        "$GITHUB_ACTION_PATH/scripts/ci/run" "$RUNNER_TEMP/secata-vm" "$OPTIONS" "$COMMANDS"
