#!/bin/sh
# Usage: system-tool.sh NAME [OTHER NAME OR PATTERN]...
# Links .tools/bin/NAME to the system's program of any of these names. If there
# is none, it first installs the Debian package NAME.
set -eu
cd "$(dirname "$0")/.."
name=$1
PATH=$PATH:/usr/sbin:/usr/local/sbin

find_program() {
	# shellcheck disable=SC2048 # patterns expand here, since an install may have added a match
	for candidate in $*; do
		command -v "$candidate" && return
	done
	return 1
}

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

install_package() {
	command -v apt-get >/dev/null || return 1
	echo "Installing $name with apt-get."
	# One unreachable source should not stop an install from the others.
	as_root apt-get update -qq || true
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
		-o DPkg::Lock::Timeout=300 "$name"
}

if ! find_program "$@" >/dev/null; then
	install_package || true
fi
if ! program=$(find_program "$@"); then
	echo "$name is missing, and could not be installed with apt-get." >&2
	echo "Install it with your system's package manager, put it on PATH, and run make again." >&2
	exit 1
fi
mkdir -p .tools/bin
[ "$program" = "$PWD/.tools/bin/$name" ] || ln -sf "$program" ".tools/bin/$name"
