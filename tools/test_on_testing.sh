#!/bin/sh
# Runs the plugin tests on the QGIS of Debian testing, in a debootstrap folder. Needs root, 4 GB and time.
# The mounts live in a namespace of their own, so the folder can simply be deleted afterwards.
set -eu
cd "$(dirname "$0")/.."
[ "$(id -u)" = 0 ] || exec sudo "$0" "$@"
root="${1:-$PWD/build/debian-testing}"

if [ ! -x "$root/usr/bin/apt-get" ]; then
    command -v debootstrap >/dev/null || { echo "Installing debootstrap"; apt-get install -y -q debootstrap; }
    debootstrap --variant=minbase testing "$root"
fi
# The host's settings for reaching its package sources.
for file in /etc/resolv.conf /etc/hosts /etc/apt/apt.conf.d/*prox*; do
    [ -f "$file" ] && cp -L "$file" "$root$file"
done
for folder in etc/ssl/certs usr/local/share/ca-certificates; do
    mkdir -p "$root/$folder"
    cp -L /etc/ssl/certs/ca-certificates.crt "$root/$folder/"
done
mkdir -p "$root/project"
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$root/project"

unshare --mount sh -ec '
    mount -t proc proc "$1/proc"
    mount --rbind /dev "$1/dev"
    exec chroot "$1" env PATH=/usr/sbin:/usr/bin HOME=/root sh -ec "
        cd /project
        sh tools/setup.sh test
        mkdir -p build
        dpkg-query -W qgis
        .venv/bin/pytest tests/plugin --basetemp /project/build/pytest"
' sh "$root"
