#!/bin/sh
# Applies the pulsebox.toml in the folder named. Root only moves the files: the service's user parses them.
set -eu
cd "$1"

for file in pulsebox.toml pulsebox.toml.txt; do
    [ -f $file ] || continue
    # A file that could not be removed would undo the page's changes at every start.
    [ -w $file ] || { echo "$1/$file was not applied, because it cannot be removed afterwards." >&2 && exit 1; }
    if why=$(runuser -u pulsebox -- /opt/pulsebox/current/venv/bin/python -Im appliance.cli.boot_settings \
        --state-dir /var/lib/pulsebox <$file 2>&1); then
        shred --iterations 1 --remove=unlink $file # it can hold a password
        rm -f pulsebox-error.txt
        echo "Applied $1/$file."
    else
        printf '%s\r\n' "$file was not applied." "${why#Error: }" "Correct the file, and start the box again." |
            tee pulsebox-error.txt >&2
        break
    fi
done
sync --file-system .
