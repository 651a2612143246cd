#!/bin/sh
# Writes .env with a random password for each that compose.yaml asks for. It never replaces one.
set -eu
cd "$(dirname "$0")"
umask 077
touch .env
for name in $(grep -o '[A-Z_]*PASSWORD:?' compose.yaml | tr -d ':?' | sort -u); do
    grep -q "^$name=." .env || echo "$name=$(od -An -N18 -tx1 /dev/urandom | tr -d ' \n')" >>.env
done
echo "The passwords are in $PWD/.env."
