#!/bin/sh
# Usage: run.sh CONFIG SUNWARDS_PASSWORD_FILE MOSQUITTOS_PASSWORD_FILE
# Runs Mosquitto, and reloads it whenever Sunward rewrites the passwords. A reload ends the
# connections whose password no longer holds. Mosquitto wants a private file, so it gets a copy.
set -eu
config=$1 theirs=$2 ours=$3
umask 077

take() {
  [ -f "$theirs" ] && ! cmp -s "$theirs" "$ours" && cat "$theirs" >"$ours.new" && mv "$ours.new" "$ours"
}

touch "$ours"
take || true
(
  while sleep 1 && kill -0 $$ 2>/dev/null; do
    if take; then kill -HUP $$; fi
  done
) &
exec mosquitto -c "$config"
