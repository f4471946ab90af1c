#!/bin/bash
# Install, upgrade or remove the Pulsebox service. docs/install.md describes it.
set -euo pipefail

SOURCE=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
SOURCE_FILES=(appliance systemd pyproject.toml constraints.txt README.md LICENSE)
NAME=pulsebox # of the service and of its user
PREFIX=/opt/pulsebox
STATE=/var/lib/pulsebox
STATE_COPY=/var/lib/pulsebox.before-upgrade
STATE_OF_FAILURE=/var/lib/pulsebox.failed-upgrade
UNITS=/etc/systemd/system
UNIT=$UNITS/pulsebox.service
HELPER_UNITS=(pulsebox-boot-settings.service pulsebox-power@.path pulsebox-power@.service)
BOOT=${PULSEBOX_BOOT_DIR:-/boot/firmware}
COMMAND=/usr/local/bin/pulsebox
STATION_OPTIONS=/etc/default/pulsebox-station
PYTHON=/usr/bin/python3

PACKAGES=(python3 python3-venv python3-numpy ca-certificates curl iproute2)
PI_PACKAGES=(python3-picamera2 python3-gpiozero python3-lgpio python3-spidev)
DEVICE_GROUPS=(video dialout i2c spi gpio)

MODEL=face_detection_yunet_2023mar.onnx
MODEL_URL=${PULSEBOX_MODEL_URL:-https://huggingface.co/opencv/face_detection_yunet/resolve/main/$MODEL}
MODEL_SHA256=8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4
STEADY_S=20 # longer than the unit's watchdog, so that a release that hangs is caught too

dry_run=false image=false uninstall=false purge=false station=false
buses=() listen=() serial_port=''
release='' previous='' page='' scratch='' undo=:

usage() {
    cat <<'END'
Usage: sudo ./install.sh [--i2c] [--spi] [--serial] [--image] [--dry-run]
       sudo ./install.sh --station [--dry-run] [ARGUMENT OF pulsebox listen]...
       sudo ./install.sh [--station] --uninstall [--purge] [--dry-run]

Installs Pulsebox as a service that starts at power-on, or upgrades it.

  --i2c        Enable I2C, for an OLED or an HD44780.
  --spi        Enable SPI, for a colour LCD.
  --serial     Put /dev/ttyAMA0 on pins 8 and 10, with no login console on it.
               On a Zero 2 W, a Pi 3 or a Pi 4 this turns Bluetooth off.
  --image      Install into a root in which systemd is not running, such as a
               card image under chroot. The service starts at its next boot.
  --station    Install the nurse station's logger and ward board instead of a box.
               Name its serial ports after it, or give --mqtt URL. Without
               either, those of the last install are kept.
  --dry-run    Print what would be done, and change nothing.
  --uninstall  Remove the service and the program. Settings and history stay.
  --purge      With --uninstall: remove those too.
END
}

say() { printf '==> %s\n' "$*"; }
warn() { printf 'Warning: %s\n' "$*" >&2; }
die() { printf 'Error: %s\n' "$*" >&2 && exit 1; }
as_service() { runuser -u $NAME -- "$@"; }

# Every change goes through here, so that --dry-run makes none and prints the first argument instead.
step() {
    if $dry_run; then printf '    %s\n' "$1"; else "${@:2}"; fi
}

run() { step "$*" "$@"; }

read_options() {
    for option; do
        case $option in
            --i2c | --spi | --serial) buses+=("${option#--}") ;;
            --image) image=true ;;
            --station) be_the_station ;;
            --dry-run) dry_run=true ;;
            --uninstall) uninstall=true ;;
            --purge) purge=true ;;
            -h | --help) usage && exit ;;
            *)
                $station || die "$option: no such option. See ./install.sh --help."
                [[ $option != *[\'\"\\\$\`$'\n']* ]] || die "$option: write this one in $STATION_OPTIONS instead."
                listen+=("$option")
                ;;
        esac
    done
    if $purge && ! $uninstall; then die "--purge erases all data, and goes only with --uninstall."; fi
    if $uninstall && ((${#buses[@]})); then die "--${buses[0]} does not go with --uninstall."; fi
    if $uninstall && $image; then die "--image does not go with --uninstall."; fi
    if $uninstall && ((${#listen[@]})); then die "${listen[0]} does not go with --uninstall."; fi
    if $station && ((${#buses[@]})); then die "--${buses[0]} is for a box, and does not go with --station."; fi
    if $station && $image; then die "--image is for a box, and does not go with --station."; fi
}

# The station has a service, a user and folders of its own, so one computer can be a box as well.
be_the_station() {
    station=true NAME=pulsebox-station
    PREFIX=/opt/$NAME STATE=/var/lib/$NAME UNIT=$UNITS/$NAME.service COMMAND=/usr/local/bin/$NAME
    STATE_COPY=$STATE.before-upgrade STATE_OF_FAILURE=$STATE.failed-upgrade
    HELPER_UNITS=() PI_PACKAGES=() DEVICE_GROUPS=(dialout)
}

# Only the line LISTEN is replaced, so that the broker's password stays.
write_station_options() {
    local words
    "$release/venv/bin/pulsebox" listen "${listen[@]}" --help >/dev/null || die "pulsebox listen does not take these."
    [[ -e $STATION_OPTIONS ]] || (umask 077 && echo '#PULSEBOX_MQTT_PASSWORD=' >$STATION_OPTIONS)
    ((${#listen[@]})) || return 0
    printf -v words " '%s'" "${listen[@]}"
    (umask 077 && { sed '/^LISTEN=/d' $STATION_OPTIONS && echo "LISTEN=\"${words# }\""; } >$STATION_OPTIONS.new)
    mv $STATION_OPTIONS.new $STATION_OPTIONS
}

check_machine() {
    ((EUID == 0)) || die "This needs root. Run it with sudo, or try --dry-run."
    if $image; then
        [[ ! -d /run/systemd/system ]] || die "systemd is running here, so leave out --image."
        command -v systemctl >/dev/null || die "This root has no systemd. Use Raspberry Pi OS or Debian."
    elif [[ ! -d /run/systemd/system ]]; then
        die "systemd is not running. In a card image add --image. To try Pulsebox here, run make demo."
    fi
    command -v apt-get >/dev/null || die "There is no apt. Use Raspberry Pi OS or Debian."
    [[ $(getconf LONG_BIT) == 64 ]] || die "This system is 32-bit. Use 64-bit Raspberry Pi OS."
    exec 9>/run/pulsebox-install.lock
    flock --nonblock 9 || die "Another install.sh is running. Wait for it to end."
}

install_packages() {
    say "Installing system packages"
    run apt-get update -qq || warn "apt's lists could not be updated, so the old ones are used."
    local package wanted=("${PACKAGES[@]}")
    for package in "${PI_PACKAGES[@]}"; do
        if apt-cache show "$package" 2>/dev/null | grep '^Package:' >/dev/null; then
            wanted+=("$package")
        else
            warn "apt has no $package. Only a Pi's own camera and pins need it."
        fi
    done
    run env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${wanted[@]}" ||
        die "apt could not install the packages. Check the network, and run this again."
    $dry_run || $PYTHON -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        die "Python is older than 3.11. Use Raspberry Pi OS Bookworm or later."
}

make_user() {
    say "Making the $NAME user"
    local group
    id $NAME &>/dev/null ||
        run useradd --system --user-group --home-dir $STATE --shell /usr/sbin/nologin $NAME
    for group in "${DEVICE_GROUPS[@]}"; do
        run groupadd --system --force "$group"
        run usermod --append --groups "$group" $NAME
    done
    run install -d -o $NAME -g $NAME -m 700 $STATE
    $station || [[ -e $STATE/settings.toml ]] || step "Write $STATE/settings.toml with web.lan on, if there is none" write_first_settings
}

write_first_settings() {
    printf 'format_version = 1\n\n[web]\nlan = true\n' | store settings.toml
}

enable_buses() {
    local bus
    for bus in "${buses[@]}"; do
        say "Enabling $bus"
        # raspi-config also loads a bus into the running kernel, which in an image is another machine's.
        if [[ $bus != serial ]] && ! $image && command -v raspi-config >/dev/null; then
            run raspi-config nonint "do_$bus" 0 # to raspi-config, 0 is on
        elif [[ -f $BOOT/config.txt ]]; then
            step "Add its lines to $BOOT/config.txt" "enable_$bus"
        else
            warn "There is no $BOOT/config.txt, so enable $bus yourself."
        fi
    done
}

enable_i2c() {
    add_boot_lines I2C dtparam=i2c_arm=on
    mkdir -p /etc/modules-load.d
    echo i2c-dev >/etc/modules-load.d/pulsebox.conf
}

enable_spi() { add_boot_lines SPI dtparam=spi=on; }

# The lines suit every board, since a card can move from one to another. raspi-config would leave the pins
# of the older boards on the mini UART, which has no parity.
enable_serial() {
    local board lines=('[pi5]' dtoverlay=uart0-pi5) older=(enable_uart=1 dtoverlay=disable-bt)
    serial_port=/dev/ttyAMA0
    if grep -qs '^[^#]*/dev/ttyS0' $STATE/settings.toml; then # a box that works on the mini UART stays on it
        serial_port=/dev/ttyS0 older=(enable_uart=1)
    fi
    for board in pi02 pi3 pi4; do lines+=("[$board]" "${older[@]}"); done
    add_boot_lines 'the serial port' "${lines[@]}"
    sed -Ei 's/console=(serial0|ttyAMA0|ttyS0)(,[^ ]*)?( |$)//g' "$BOOT/cmdline.txt"
}

# Ends config.txt with a named block of lines, in place of any earlier block of that name. The empty
# dtoverlay line keeps a dtparam from being taken as a parameter of the overlay above it.
add_boot_lines() {
    local first="# Pulsebox: $1" last="# Pulsebox: end of $1"
    {
        awk -v first="$first" -v last="$last" \
            'index($0, first) == 1 { ours = 1 } !ours; index($0, last) == 1 { ours = 0 }' "$BOOT/config.txt"
        printf '%s\n' "$first" '[all]' dtoverlay= "${@:2}" '[all]' "$last"
    } >"$BOOT/config.new"
    sync "$BOOT/config.new"
    mv "$BOOT/config.new" "$BOOT/config.txt"
}

fetch_model() {
    is_the_model $STATE/$MODEL && return
    say "Fetching the YuNet face detector"
    step "Save $MODEL_URL in $STATE, if its SHA-256 is right" download_model ||
        warn "$MODEL_URL $why. Viola-Jones serves until this is run again."
}

is_the_model() { [[ -r $1 && $(sha256sum <"$1") == "$MODEL_SHA256  -" ]]; }

download_model() {
    why="could not be fetched"
    curl -fsL --max-time 60 --max-filesize 1000000 -o "$scratch/$MODEL" "$MODEL_URL" || return
    why="has the wrong checksum"
    is_the_model "$scratch/$MODEL" || return
    why="could not be saved"
    store $MODEL <"$scratch/$MODEL"
}

# Standard input becomes a file of the state folder, whole or not at all.
store() {
    (umask 077 && as_service dd status=none conv=fsync "of=$STATE/.$1") && as_service mv "$STATE/.$1" "$STATE/$1"
}

# The tested version of every package, for the numpy version given. apt's picamera2 is built against apt's
# numpy, so that one stays, and with numpy 1 the packages that are bound to it are older too.
constraints_for() {
    local own=("numpy==$1")
    if [[ $1 == 1.* ]]; then
        own+=(contourpy==1.3.2 matplotlib==3.10.9 opencv-python-headless==4.11.0.86 scipy==1.15.3)
    fi
    printf '%s\n' "${own[@]}" | awk -F == '!/^#/ && !seen[tolower($1)]++' - "$SOURCE/constraints.txt"
}

numpy_of() { "$1" -Ic 'import numpy; print(numpy.__version__)' 2>/dev/null; }

fingerprint() {
    (
        cd "$SOURCE"
        $PYTHON --version
        numpy_of $PYTHON
        find "${SOURCE_FILES[@]}" -type f ! -name '*.pyc' -print0 | LC_ALL=C sort -z | xargs -0 sha256sum
    ) | sha256sum
}

# Whether a release starts, and leaves picamera2 as importable as it is without it.
is_sound() {
    "$1/venv/bin/pulsebox" --version >/dev/null && [[ $(numpy_of "$1/venv/bin/python") == "$(numpy_of $PYTHON)" ]] &&
        { ! $PYTHON -Ic 'import picamera2' 2>/dev/null || "$1/venv/bin/python" -Ic 'import picamera2'; }
}

choose_release() {
    [[ -e $PREFIX/current ]] && previous=$(readlink -f $PREFIX/current)
    if [[ $previous && $(cat "$previous/fingerprint") == "$(fingerprint)" ]] && is_sound "$previous"; then
        say "This release is installed already"
        release=$previous
    else
        release=$PREFIX/releases/$(date -u +%Y%m%dT%H%M%SZ)
        say "Building $release, which takes some minutes"
        step "Make a virtual environment there, and pip install Pulsebox in it" build_release
    fi
}

build_release() {
    undo=discard_release
    mkdir -p "$release" "$scratch/source"
    # pip writes into the folder that it builds, so it gets a copy.
    tar -C "$SOURCE" -c --exclude=__pycache__ "${SOURCE_FILES[@]}" | tar -C "$scratch/source" -x --no-same-owner --no-same-permissions
    constraints_for "$(numpy_of $PYTHON)" >"$scratch/constraints.txt"
    $PYTHON -m venv --system-site-packages "$release/venv"
    TMPDIR=$scratch "$release/venv/bin/pip" install --quiet --no-cache-dir --prefer-binary \
        --constraint "$scratch/constraints.txt" "$scratch/source" ||
        die "pip could not install Pulsebox. Check the network and the free space, and run this again."
    is_sound "$release" || die "The new release does not start, or breaks picamera2, so it was not installed."
    cp "$scratch/source/systemd/"* "$release/"
    fingerprint >"$release/fingerprint"
    sync --file-system "$release"
}

discard_release() { rm -rf "$release"; }

start_release() {
    if $station && [[ $previous && $previous != "$release" ]]; then
        undo=go_back # its records are too large to copy while nobody keeps watch
    elif [[ $previous && $previous != "$release" ]]; then
        # A new release may convert the data to a format that the previous one refuses.
        rm -rf $STATE_COPY $STATE_COPY.part
        undo=go_back
        systemctl stop $NAME
        cp -a $STATE $STATE_COPY.part || die "The data could not be copied before the upgrade. Free some space."
        mv $STATE_COPY.part $STATE_COPY
    else
        undo=:
    fi
    local since=@$EPOCHSECONDS
    if ! switch_to "$release"; then
        journalctl --unit $NAME --since "$since" --lines 20 --no-pager --output cat >&2
        die "The service is not healthy. Its last words are above; journalctl -u $NAME has them all."
    fi
    undo=:
    rm -rf $STATE_COPY $STATE_OF_FAILURE
    discard_other_releases
}

# Nothing is started, so no password, key or certificate is made before the first boot.
enable_release() {
    point_at "$release" || die "The service could not be enabled."
    undo=:
    discard_other_releases
}

discard_other_releases() {
    [[ $release == "$previous" ]] ||
        find $PREFIX/releases -mindepth 1 -maxdepth 1 ! -path "$release" -exec rm -rf {} +
}

go_back() {
    systemctl stop $NAME
    rm -rf $STATE_COPY.part
    if [[ -d $STATE_COPY ]]; then
        rm -rf $STATE_OF_FAILURE
        mv $STATE $STATE_OF_FAILURE
        mv $STATE_COPY $STATE
    fi
    if switch_to "$previous"; then
        say "The previous release runs again$($station || echo ", with the data from before the upgrade")"
    else
        warn "The previous release is back, but is not healthy either.$($station || echo " Run sudo pulsebox doctor.")"
    fi
    discard_release
}

switch_to() { point_at "$1" && systemctl daemon-reload && systemctl restart $NAME && stays_healthy; }

point_at() {
    local unit
    ln -sfn "$1" $PREFIX/next && mv -T $PREFIX/next $PREFIX/current || return 1
    for unit in "${HELPER_UNITS[@]}"; do
        rm -f "$UNITS/$unit" # a release that is gone back to may not have it
        [[ ! -e $1/$unit ]] || install -m 644 "$1/$unit" $UNITS || return 1
    done
    install -m 644 "$1/$NAME.service" $UNIT && write_command && systemctl enable --quiet $NAME
}

# These three concern the service, so they get its folder, and under sudo its user and groups. `record` stays
# with the caller, in whose folder it saves.
write_command() {
    cat >$COMMAND <<END && chmod 755 $COMMAND
#!/bin/sh
case \${1-} in bench | doctor | password)
    export STATE_DIRECTORY=$STATE
    if [ "\$(id -u)" = 0 ]; then
        cd $STATE && exec runuser -u $NAME -- $PREFIX/current/venv/bin/pulsebox "\$@"
    fi ;;
record) export STATE_DIRECTORY=$STATE ;;
esac
exec $PREFIX/current/venv/bin/pulsebox "\$@"
END
}

# One and the same process must last, and then answer. Sets `page` to where it answered.
# Each return names its status: within the exit trap, a bare one would give the script's.
stays_healthy() {
    local pid port scheme second
    pid=$(systemctl show --property MainPID --value $NAME)
    for ((second = 0; second < STEADY_S; second++)); do
        sleep 1
        [[ $pid != 0 && $(systemctl show --property MainPID --value $NAME) == "$pid" ]] || return 1
    done
    port=$(ss -Hltnp | awk -v pid="pid=$pid," 'index($0, pid) && !seen++ { sub(/.*:/, "", $4); print $4 }')
    for scheme in https http; do
        page=$scheme://127.0.0.1:$port
        curl -fsk --noproxy '*' --max-time 10 -o /dev/null "$page/healthz" && return 0
    done
    return 1
}

print_welcome() {
    local address code
    printf '\nPulsebox is running. Open\n'
    if [[ $page == https:* ]]; then
        for address in "$(uname -n).local" $(ip -4 -o address show scope global | awk '{ sub("/.*", "", $4); print $4 }'); do
            echo "    ${page/127.0.0.1/$address}/"
        done
        echo "and accept its own certificate."
    else
        echo "    $page/ (on the box itself, since web.lan is off)"
    fi
    code=$($COMMAND password --if-unset 2>/dev/null)
    if [[ $code ]]; then
        echo "Sign in with the one-time code $code, and choose a password."
    else
        echo "Sign in with your password. If it is lost, run sudo $NAME password."
    fi
    if $station; then
        echo "What it listens to is in $STATION_OPTIONS. After a change, run sudo systemctl restart $NAME."
        return
    fi
    if [[ $serial_port ]]; then echo "The serial port on pins 8 and 10 is $serial_port."; fi
    if ((${#buses[@]})); then echo "A bus that was just enabled works after sudo reboot."; fi
    echo "To check the camera and the rest, run sudo pulsebox doctor."
}

remove() {
    say "Removing the service and the program"
    [[ ! -e $UNIT ]] || run systemctl disable --quiet --now $NAME
    run rm -rf $UNIT "${HELPER_UNITS[@]/#/$UNITS/}" $COMMAND $PREFIX
    run systemctl daemon-reload
    if $purge; then
        say "Removing the data and the user"
        run rm -rf $STATE $STATE_COPY $STATE_COPY.part $STATE_OF_FAILURE
        if $station; then run rm -f $STATION_OPTIONS; fi
        if id $NAME &>/dev/null; then run userdel $NAME; fi
    else
        say "Settings and history stay in $STATE. --uninstall --purge removes them"
    fi
}

# However the script ends, Ctrl-C and a lost connection included, what is half done is undone.
finish() {
    set +e
    trap '' INT TERM HUP PIPE
    $undo
    rm -rf "$scratch"
}

main() {
    read_options "$@"
    umask 022
    cd /
    $dry_run || check_machine
    if $uninstall; then
        remove
        return
    fi
    local file
    for file in "${SOURCE_FILES[@]}"; do
        [[ -e $SOURCE/$file ]] || die "$SOURCE/$file is missing. Run install.sh from a whole copy of the project."
    done
    if ! $dry_run; then
        scratch=$(mktemp -d /var/tmp/pulsebox.XXXXXX) # /tmp may be in memory, of which a Zero has little
        trap finish EXIT
    fi
    install_packages
    make_user
    enable_buses
    $station || fetch_model
    choose_release
    if $station; then step "Write what it listens to in $STATION_OPTIONS" write_station_options; fi
    if $image; then
        say "Enabling the service, which starts at the next boot"
        step "Point $PREFIX/current at it, and write $UNIT and $COMMAND" enable_release
        return
    fi
    say "Starting the service, and watching it for $STEADY_S s"
    step "Point $PREFIX/current at it, write $UNIT and $COMMAND, and go back if it is not healthy" start_release
    $dry_run || print_welcome
}

# The image builder and the tests use its lists and functions by sourcing this file.
if [[ ${BASH_SOURCE[0]} == "$0" ]]; then main "$@"; fi
