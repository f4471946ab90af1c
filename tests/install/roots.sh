#!/bin/bash
# What `run`, `image` and `arm` share: a Debian root, the wheels for it, and booting it under systemd-nspawn.
#
# SUITE names the release, bookworm by default. BASE_ROOT names a folder that keeps the downloads between
# runs, and FACE_MODEL the YuNet file, without which its download is not tested. A root is booted with no
# network but its own loopback, since the service binds every address.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/../.."
# shellcheck source=install.sh
source ./install.sh

((EUID == 0)) || die "This needs root. Run it with sudo."
for tool in mmdebstrap systemd-nspawn; do
    command -v $tool >/dev/null || die "$tool is missing. Run apt install mmdebstrap systemd-container."
done

work=$(mktemp -d /var/tmp/pulsebox-test.XXXXXX)
suite=${SUITE:-bookworm}
export face_model=${FACE_MODEL:-../shared/models/$MODEL}
root=$work/root
base='' wheels='' container='' init='' server=''
binds=()    # the folders of this machine that the booted root sees
for_root=() # the options that make this machine's pip choose the root's wheels

clean_up() {
    shut_down
    if [[ $server ]]; then kill "$server" 2>/dev/null || true; fi
    if mountpoint -q "$root"; then umount "$root"; fi
    rm -rf --one-file-system "$work"
}
trap clean_up EXIT

# What apt would install, without Debian's own additions: 1:2.2.4+ds-1 is 2.2.4.
version_of() {
    apt-cache -o Dir="$base" -o Dir::State::status="$base/var/lib/dpkg/status" -o Dir::Cache="$work" \
        -o APT::Architecture="$architecture" -o APT::Architectures::="$architecture" \
        show --no-all-versions "$1" | sed -En 's/^Version: ([0-9]+:)?([0-9.]+).*/\2/p' | head -n 1
}

# prepare_base ARCHITECTURE [PACKAGE,PACKAGE]. Sets `base`, `wheels` and `for_root`.
prepare_base() {
    architecture=$1
    base=${BASE_ROOT:-$work}/$suite-$architecture
    wheels=$base.wheels
    say "Fetching Debian $suite for $architecture"
    if [[ ! -d $base ]]; then
        mkdir -p "$(dirname "$base")"
        rm -rf --one-file-system "$base.part"
        mmdebstrap --quiet --variant=apt --architectures="$architecture" \
            --include="systemd,systemd-sysv,dbus,procps,passwd${2:+,$2}" "$suite" "$base.part" ||
            die "Debian could not be installed. For another architecture, apt install qemu-user-static arch-test."
        mv "$base.part" "$base"
    fi
    [[ $architecture != "$(dpkg --print-architecture)" ]] || chroot "$base" apt-get update -qq

    local machine glibc minor
    machine=$(sed 's/arm64/aarch64/; s/amd64/x86_64/' <<<"$architecture") glibc=$(version_of libc6)
    constraints_for "$(version_of python3-numpy)" >"$work/constraints.txt"
    for_root=(--quiet --python-version "$(version_of python3)" --only-binary :all: --constraint "$work/constraints.txt")
    for_root+=(--platform "manylinux2014_$machine")
    for minor in $(seq 17 "${glibc#2.}"); do for_root+=(--platform "manylinux_2_${minor}_$machine"); done
    python3 -c 'import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))
print(*p["project"]["dependencies"], *p["build-system"]["requires"], sep="\n")' >"$work/requirements.txt"
    python3 -m pip download "${for_root[@]}" --dest "$wheels" --requirement "$work/requirements.txt"
}

# Compiling is most of an emulated start. Where this machine has the root's Python, it can do that instead.
compile_natively() {
    local version
    version=$(version_of python3)
    if command -v "python${version%.*}" >/dev/null; then "python${version%.*}" -m compileall -qq "$@" || true; fi
}

inside() { nsenter --target "$init" --all env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "$@"; }

boot() {
    # The root shares this machine's kernel, whose settings are not its to change.
    systemctl --root "$root" --quiet mask systemd-sysctl.service systemd-binfmt.service
    # With a time zone mounted over /etc/localtime, as it is by default, apt could not install tzdata.
    systemd-nspawn --quiet --boot --register=no --keep-unit --private-network --timezone=off --console=read-only \
        --directory "$root" "${binds[@]}" &>"$work/console" &
    container=$! init=''
    for _ in {1..1200}; do
        sleep 0.5
        kill -0 $container 2>/dev/null || break
        init=$(pgrep --parent $container --exact systemd) && inside test -S /run/systemd/private && break
    done
    [[ $init ]] || die "The test root did not boot: $(tail -n 1 "$work/console")"
    inside systemctl is-system-running --wait >/dev/null || true # degraded will do
}

shut_down() {
    if [[ $container ]]; then
        kill "$container" 2>/dev/null || true # which nspawn turns into an orderly halt
        # An emulated systemd does not get that request. At a second signal, nspawn ends it at once.
        timeout 30 tail --pid "$container" -f /dev/null || kill "$container" 2>/dev/null || true
        wait "$container" || true
    fi
    container=''
}

# Waits for the root to end by itself. nspawn's status is 133 after a reboot, and 0 after a power-off.
ends_with() {
    local status=0
    timeout 600 tail --pid "$container" -f /dev/null || die "The root went on running."
    wait "$container" || status=$?
    container=''
    ((status == $1)) || die "The root ended with status $status, not $1."
}

add_steps() { cp tests/install/{checks.sh,"$1"} "$root/"; }
