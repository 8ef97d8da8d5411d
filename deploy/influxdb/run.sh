#!/bin/sh
# Usage: run.sh WAL_FOLDER [COMMAND...]
# Makes InfluxDB begin a new write-ahead log file in each shard, then runs the command.
# A crash can tear the log's last entry. InfluxDB cuts it off, but writes on at the old length, and
# at its next start drops all that follows the hole. It leaves a file alone if an empty one follows.
set -eu
wal=$1
shift

for shard in "$wal"/*/*/*/; do
  for last in "$shard"_*.wal; do :; done
  if [ -s "$last" ]; then
    number=${last##*_}
    # The shell's own arithmetic would read 00008 as octal.
    touch "$shard$(printf '_%05d.wal' "$(expr "${number%.wal}" + 1)")"
  fi
done
exec "$@"
