#!/bin/sh
# Usage: fuzz.sh TIME PACKAGE...
# Runs each fuzz target of the packages for TIME, one after another, and stops at the first failure. `make fuzz` runs it.
set -eu
cd "$(dirname "$0")/.."
time=$1
shift

packages=$(go list "$@")
for package in $packages; do
	targets=$(go test -list '^Fuzz' "$package")
	for target in $(echo "$targets" | sed -n '/^Fuzz/p'); do
		echo "$package $target"
		# Left alone, shrinking each new input would take most of the time.
		go test -run '^$' -fuzz "^$target\$" -fuzztime "$time" -fuzzminimizetime 20x "$package"
	done
done
