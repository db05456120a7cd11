#!/bin/bash
# Put the Blender of Debian 13, or of another suite, in a folder for the interface test. Run as root.
# Run it again after a reboot, and unmount FOLDER/{tmp,proc,dev} before deleting the folder.
set -euo pipefail
root=$(realpath -m "${1:?usage: debian_blender.sh FOLDER [SUITE]}")
suite=${2:-trixie}
export DEBIAN_FRONTEND=noninteractive

if [[ ! -x $root/usr/bin/blender ]]; then
    # One unreachable source must not stop the rest; a missing package fails below.
    apt-get update -qq >&2 || true
    apt-get install -qq -y --no-upgrade debootstrap xvfb >&2
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | sed -n 1p)
    debootstrap --variant=minbase "$suite" "$root" "$mirror" >&2
    chroot "$root" apt-get install -qq -y --no-install-recommends \
        blender python3-cattr python3-numpy python3-requests libegl1 libgl1 libgl1-mesa-dri >&2
fi
# The test's files and the X server's socket are under /tmp.
for folder in tmp proc dev; do
    mountpoint -q "$root/$folder" || mount --bind "/$folder" "$root/$folder"
done
echo "chroot $root blender"
