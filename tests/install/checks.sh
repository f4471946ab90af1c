#!/bin/bash
# What `steps` and `first-boot` share, inside a test root.
set -Eeuo pipefail

export STATE=/var/lib/pulsebox BOOT=/boot/firmware

: >>/said
trap 'echo "FAILED at line $LINENO: $BASH_COMMAND"; tail -n 40 /said; journalctl -u pulsebox -n 30 --no-pager' ERR

passed() { echo "ok  $*"; }
not() { ! "$@"; }
unit() { systemctl show --property "$1" --value pulsebox; }
api() { curl -fsk -H "Authorization: Bearer $(cat /token)" "https://127.0.0.1:8080/api/v1/$1" "${@:2}"; }
healthy() { systemctl is-active --quiet pulsebox && curl -fsk -o /dev/null https://127.0.0.1:8080/healthz; }
signs_in() { [[ $(curl -sk -o /dev/null -w '%{http_code}' "$@" https://127.0.0.1:8080/login) == 303 ]]; }
measures() { api reading | grep -E '"pulse_bpm": ?7[0-4]' >/dev/null; }

eventually() {
    local deadline=$((SECONDS + 600))
    until "$@" 2>/dev/null; do
        ((SECONDS < deadline)) || return 1
        sleep 0.5
    done
}
