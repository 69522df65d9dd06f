#!/usr/bin/env bash
# Runs at each boot of the machine that host.sh starts, and nowhere else: it sets the clock and cuts the power.
set -Eeuo pipefail
[[ $(</proc/cmdline) == *systemd.wants=trial.service* ]] || exit 1
edge=farpulse-edge@main cloud=farpulse-cloud

fail() {
	echo "FAILED: $*"
	journalctl --no-pager --lines 60 --unit 'farpulse*' --output short-monotonic | cut -c -250
	exit 1
}
trap 'fail "line $LINENO: $BASH_COMMAND"' ERR

# Usage: await WHAT COMMAND...
await() {
	for _ in {1..90}; do
		if "${@:2}" >/dev/null 2>&1; then
			echo "ok: $1"
			return
		fi
		sleep 2
	done
	fail "waited in vain for: $1"
}

api() { curl --fail --silent --header "Authorization: Bearer $(<token)" "http://127.0.0.1:8080/api/v1/$1" "${@:2}"; }
# Usage: holds ROUTE CONDITION
holds() { api "$1" | jq --exit-status "def s: sub(\"[.][0-9]+\"; \"\") | fromdate; $2"; }
as_cloud() { sudo -u farpulse-cloud farpulse-cloud "$@"; }
process_of() { systemctl show --value --property MainPID "$1"; }
runs_anew() { systemctl is-active "$1" && [[ $(process_of "$1") != "$2" ]]; }
radar() { echo "devices/$(jq --raw-output .id main.json)"; }
shows_the_pulse() { holds "$(radar)" '(.latest.time | s) > now - 5 and (.latest.hr_bpm - 66 | fabs) < 2'; }

# Usage: start_edge NAME SETTING...
start_edge() {
	api devices --data "{\"name\": \"$1\"}" >"$1.json"
	printf '%s\n' "enrol = $(jq .enrol "$1.json")" "${@:2}" >>"/etc/farpulse/edge/$1.toml"
	systemctl enable --now --quiet "farpulse-edge@$1"
}

install_and_measure() {
	dpkg --install ./*.deb >/dev/null
	await "udev keeps ModemManager off the adapter" bash -c 'udevadm info /dev/ttyUSB0 | grep ID_MM_DEVICE_IGNORE=1'
	systemctl enable --now --quiet $cloud
	await "the journal has the first login" bash -c "journalctl --unit $cloud | grep 'http://127.0.0.1:8080/.*#'"
	as_cloud serve --config /etc/farpulse/cloud.toml --new-token >token
	start_edge main 'radar = "cw"'
	install --directory --mode 777 /srv/open
	# shellcheck disable=SC2016 # the edge's shell expands it
	start_edge simulated 'simulate = "racing-heart"' 'on-alert = "touch /srv/open/outside; echo $FARPULSE_KIND >>alarms"'
	await "the edge reads the pulse from the adapter" shows_the_pulse
	await "so does the cloud's model" holds "$(radar)/model-values?kind=rates" 'any(.values[]; (.hr_bpm // 0) - 66 | fabs < 2)'
	await "the local alarm runs" grep heart_rate_high /var/lib/farpulse-edge/simulated/alarms
	[[ ! -e /srv/open/outside ]] || fail "the alarm's command wrote outside its data directory"
	await "the cloud has the alert" holds alerts 'any(.alerts[]; .kind == "heart_rate_high")'
	systemctl disable --now --quiet farpulse-edge@simulated
	as_cloud backup --data /var/lib/farpulse-cloud /var/tmp/backup.tar.gz
}

replug() {
	local adapter
	adapter=$(realpath /sys/class/tty/ttyUSB0/device/../..)
	echo 0 >"$adapter/authorized"
	await "an unplugged radar is a fault" holds "$(radar)" '.latest.state == "fault"'
	echo 1 >"$adapter/authorized"
	await "the pulse is back once it is plugged in" shows_the_pulse
	[[ $(systemctl show --value --property NRestarts $edge $cloud | xargs) == '0 0' ]] || fail "a service was restarted without need"
}

# Usage: restarted_by WHAT COMMAND...
restarted_by() {
	local old_edge old_cloud
	old_edge=$(process_of $edge) old_cloud=$(process_of $cloud)
	"${@:2}" >/dev/null
	await "$1 restarts the edge" runs_anew $edge "$old_edge"
	await "$1 restarts the cloud" runs_anew $cloud "$old_cloud"
	await "the pulse is back" shows_the_pulse
}

wake_in_1970() {
	systemctl stop $edge $cloud
	local began
	began=$(date +%s)
	date --set @86400 >/dev/null
	systemctl start $edge
	sleep 40
	date --set "@$((began + $(date +%s) - 86400))" >/dev/null
	systemctl start $cloud
	await "readings made in 1970 have the right time" holds "$(radar)/vitals?from=$(date --utc --date "@$began" +%FT%TZ)" \
		"[.readings[] | .time | s | select(. < $began + 40)] | length >= 30"
	holds "$(radar)/vitals?to=2020-01-01T00:00:00Z" '.readings == []' >/dev/null
}

# The reset loses all that the kernel has not written.
cut_power_while_offline() {
	systemctl stop $cloud
	echo $(($(date +%s) + 47)) >cut-at
	sync
	sleep $(($(<cut-at) - $(date +%s)))
	echo b >/proc/sysrq-trigger
}

after_the_cut() {
	await "both start at boot" shows_the_pulse
	local at lost_s
	at=$(<cut-at)
	lost_s=$(holds "$(radar)/vitals?to=$(date --utc --date "@$((at + 1))" +%FT%TZ)" "$at - (.readings[-1].time | s)")
	echo "The power cut cost $lost_s s."
	((lost_s <= 12)) || fail "that is over 10 s, and a second's rounding at each end"
	dpkg --remove farpulse-edge farpulse-cloud >/dev/null
	! systemctl is-active --quiet $edge $cloud || fail "a service outlived its package"
	echo "All passed."
}

if [[ -e cut-at ]]; then
	after_the_cut
else
	install_and_measure
	replug
	restarted_by "an upgrade" dpkg --install ./*.deb
	restarted_by "the watchdog" systemctl kill --signal STOP $edge $cloud
	wake_in_1970
	cut_power_while_offline
fi
