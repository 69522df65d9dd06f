#!/usr/bin/env bash
# Usage: dist-check.sh [archive | arm | packages | source]...
# Tries what `make dist` made as a user would, in a temporary folder. Nothing is installed on this machine.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
shared=$(realpath "${FARPULSE_SHARED:-../shared}")
host=$(go env GOHOSTARCH)
recording=("$shared/data/seated/s01.csv" --carrier-ghz 77)

work=$(mktemp -d)
running=
trap 'stop || true; rm -rf "$work"' EXIT
cd "$work"

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

# Usage: start WORDS COMMAND...
# Runs the command in a bare environment, until it has printed the words to ./log.
start() {
	: >log
	env -i PATH=/usr/bin:/bin TMPDIR="$work" FARPULSE_ADMIN_TOKEN="${token-}" timeout 900 "${@:2}" >log 2>&1 &
	running=$!
	until grep -q "$1" log; do
		kill -0 "$running" 2>/dev/null || fail "${*:2}: $(cat log)"
		sleep 0.5
	done
}

stop() {
	local process=$running
	running=
	[[ -z $process ]] || { kill "$process" && wait "$process"; }
}

# Usage: unpack NAME ARCHITECTURE
unpack() {
	mkdir -p "$1-$2"
	tar -xzf "$checkout/dist/$1"_*_linux_"$2".tar.gz -C "$1-$2" --strip-components 1
}

# Usage: compare TITLE EXPECTED ACTUAL
# Two tables of readings may differ by a last digit, and at a threshold in one second of a hundred.
compare() {
	awk -F, -v title="$1" '
		function apart(a, b) { return (a == "") != (b == "") || a - b > 0.15 || b - a > 0.15 }
		FNR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
		{ state = $at["state"]; heart = $at["hr_bpm"]; breath = $at["rr_per_min"] }
		NR == FNR { line[++want] = $0; states[want] = state; hearts[want] = heart; breaths[want] = breath; next }
		{ rates += heart != ""; unequal += $0 != line[++rows]; off += state != states[rows] || apart(heart, hearts[rows]) || apart(breath, breaths[rows]) }
		END {
			printf "%s: %d rows, %d with a heart rate; %d differ at all, %d in a state or a rate\n", title, rows, rates, unequal, off
			exit rows == 0 || rows != want || off > rows / 100
		}' "$2" "$3" || fail "$1 differs"
}

# Usage: use FOLDER
use() {
	env -i "$1/farpulse-cloud" --version
	start 'Farpulse is running' "$1/farpulse-cloud" demo --days 0
	local url
	url=$(grep -oE -m 1 'http://127\.0\.0\.1:[0-9]+' log)
	curl --fail --silent --show-error --noproxy '*' --output app.js "$url/app.js"
	cmp app.js "$checkout/dashboards/dist/app/app.js" || fail "the demo does not serve the web app"
	stop || fail "the demo did not stop cleanly: $(cat log)"
	env -i "$1/farpulse-edge" analyze "${recording[@]}" --seconds 120 --wire | env -i "$1/farpulse-cloud" analyze --model auto --csv >model.csv
	awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } { rates += $at["hr_bpm"] != "" }
		END { printf "The demo ran, and the model read %d of %d seconds.\n", rates, NR - 1; exit rates <= NR / 2 }' model.csv || fail "the model read too little"
}

check_archive() {
	unpack farpulse "$host"
	use "$work/farpulse-$host"
	for text in farpulse-edge:gonum.org farpulse-cloud:nats-server farpulse-cloud:uplot onnxruntime:Microsoft; do
		grep -q "${text#*:}" "farpulse-$host/licences/${text%:*}.txt" || fail "the licences lack $text"
	done
}

check_arm() {
	unpack farpulse "$host"
	local token=$RANDOM$RANDOM$RANDOM$RANDOM$RANDOM$RANDOM
	start 'Farpulse is serving' "farpulse-$host/farpulse-cloud" serve --data cloud-data --http 127.0.0.1:0 --mqtt 127.0.0.1:0
	api=(curl --fail --silent --show-error --noproxy '*' --header "Authorization: Bearer $token")
	devices=$(grep -oE -m 1 'http://127\.0\.0\.1:[0-9]+' log)/api/v1/devices
	for target in arm64:qemu-aarch64 armv7:qemu-arm; do
		architecture=${target%:*}
		unpack farpulse-edge "$architecture"
		edge=("${target#*:}" "farpulse-edge-$architecture/farpulse-edge")
		compare_edge "${recording[@]}" --seconds 120
		device=$("${api[@]}" --data '{"name": "Emulated"}' "$devices")
		FARPULSE_ENROL=$(node -p "($device).enrol") timeout 600 "${edge[@]}" run --data "edge-data-$architecture" --speed max --replay "${recording[@]}" --seconds 30 2>edge.log ||
			fail "run on $architecture: $(cat edge.log)"
		"${api[@]}" --output stored.csv "$devices/$(node -p "($device).id")/vitals?format=csv"
		stored=$(($(wc -l <stored.csv) - 1))
		((stored == 30)) || fail "run on $architecture stored $stored readings"
		echo "$architecture, run: the cloud stored all $stored readings"
		compare_edge "$shared/data/bins/r21-01.npy" --rate 20 --carrier-ghz 62 --bin-m 0.036 --first-bin-m 0.40
		compare_edge "$shared/data/uwb/belt.npy" --rate 25.0426 --carrier-ghz 7.29 --bin-m 0.00643 --first-bin-m 0.495 --seconds 40
		compare_edge "$shared/devices/captures/ti-dca1000-demo.bin" --radar-cfg "$shared/devices/captures/ti-dca1000-demo.cfg"
	done
	stop || fail "the cloud did not stop cleanly: $(cat log)"
	compare_arm_cloud
}

compare_edge() {
	"farpulse-$host/farpulse-edge" analyze "$@" --csv >native.csv 2>edge.log || fail "$(cat edge.log)"
	"${edge[@]}" analyze "$@" --csv >emulated.csv 2>edge.log || fail "$(cat edge.log)"
	compare "$architecture, ${1##*/}" native.csv emulated.csv
}

compare_arm_cloud() {
	unpack farpulse arm64
	if [[ ! -f farpulse-arm64/libonnxruntime.so.1 ]]; then
		echo "The cloud for arm64 was built without models, and is not checked."
		return
	fi
	"farpulse-$host/farpulse-edge" analyze "${recording[@]}" --seconds 30 --wire >wire.jsonl
	"farpulse-$host/farpulse-cloud" analyze --model auto <wire.jsonl >native.csv
	# ONNX Runtime reads /proc/cpuinfo, and crashes on this machine's. qemu looks in the sysroot first.
	mkdir -p sysroot/proc
	ln -sfn /usr/aarch64-linux-gnu/lib sysroot/lib
	for ((core = 0; core < $(nproc --all); core++)); do
		printf '%s\n' "processor : $core" 'Features : fp asimd' 'CPU implementer : 0x41' 'CPU architecture: 8' 'CPU variant : 0x0' 'CPU part : 0xd08' 'CPU revision : 3' ''
	done >sysroot/proc/cpuinfo
	qemu-aarch64 -cpu cortex-a72 -L "$work/sysroot" farpulse-arm64/farpulse-cloud analyze --model auto <wire.jsonl >emulated.csv
	compare "arm64, the cloud's auto" native.csv emulated.csv
}

# The new root has none of the dependencies, so the scripts of the packages run this machine's tools on it.
in_root() {
	fakeroot -i fakeroot.state -s fakeroot.state env PATH="$PATH:/usr/sbin:/sbin" dpkg --root "$root" --log dpkg.log --path-include '*' \
		--force-script-chrootless --force-depends --force-confold "$@" >log 2>&1 || fail "dpkg $*: $(cat log)"
}

check_packages() {
	root=$work/root
	mkdir -p "$root/etc" "$root/var/lib/dpkg"
	touch fakeroot.state
	echo 'root:x:0:0::/root:/bin/sh' >"$root/etc/passwd"
	echo 'root:x:0:' >"$root/etc/group"
	in_root --install "$checkout"/dist/*_"$host".deb
	use "$root/usr/bin"
	grep -q '^dialout:.*farpulse-edge' "$root/etc/group" || fail "the edge's user is not in dialout"
	complaints=$(systemd-analyze verify --root "$root" --recursive-errors=no farpulse-cloud.service farpulse-edge@main.service 2>&1) || fail "$complaints"
	[[ -z $complaints ]] || fail "$complaints"

	settings=("$root/etc/farpulse/cloud.toml" "$root/etc/farpulse/cloud.env" "$root/etc/farpulse/edge/main.toml")
	echo '# edited' | tee --append "${settings[@]}" "$root/var/lib/farpulse-cloud/readings" >/dev/null
	in_root --install "$checkout"/dist/*_"$host".deb
	modes=$(stat --format %a "${settings[@]:0:2}" "$root/etc/farpulse/edge" "$root/var/lib/farpulse-cloud" | xargs)
	[[ $modes == '640 600 750 700' ]] || fail "settings and data have the modes $modes"
	in_root --remove farpulse-edge farpulse-cloud
	for file in "${settings[@]}"; do
		grep -q '^# edited' "$file" || fail "$file lost its edit"
	done
	in_root --purge farpulse-edge farpulse-cloud
	[[ ! -e $root/etc/farpulse && -s $root/var/lib/farpulse-cloud/readings ]] || fail "a purge must take the settings and leave the data"
	echo "Settings outlived an upgrade and a removal, and data a purge."
}

check_source() {
	git clone --quiet "$checkout" clone
	make -C clone install PREFIX="$work/prefix" >log 2>&1 || fail "make install: $(cat log)"
	rm -rf clone
	use "$work/prefix/bin"
}

(cd "$checkout/dist" && sha256sum --check --quiet SHA256SUMS)
(($#)) || set -- archive arm packages source
for check; do
	echo "== $check"
	"check_$check"
done
