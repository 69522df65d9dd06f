#!/usr/bin/env bash
# Boots Debian in an emulated machine without a network, where guest.sh tries the packages of `make dist`.
# It needs root, to make that machine's files.
set -euo pipefail
cd "$(dirname "$0")/../.."
PATH=$PATH:/usr/sbin:/sbin
system=.tools/debian

if [[ ! -d $system ]]; then
	rm -rf "$system.partial"
	debootstrap --variant=minbase --include=systemd-sysv,udev,dbus,linux-image-amd64,ca-certificates,curl,jq,sudo bookworm "$system.partial"
	mv "$system.partial" "$system"
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -a "$system" "$work/root"
echo localhost >"$work/root/etc/hostname"
cp dist/*_amd64.deb scripts/boot/guest.sh "$work/root/root"
cat >"$work/root/etc/systemd/system/trial.service" <<'UNIT'
[Unit]
After=multi-user.target
FailureAction=poweroff-force
SuccessAction=poweroff-force
[Service]
WorkingDirectory=/root
ExecStart=/root/guest.sh
StandardOutput=tty
TTYPath=/dev/ttyS0
UNIT
mkfs.ext4 -q -d "$work/root" "$work/disk" 3G

# The emulated adapter is an FT232R, which the udev rules know.
touch "$work/console"
python3 scripts/boot/radar.py | timeout 3000 qemu-system-x86_64 -accel tcg -cpu max -smp 2 -m 2G -nodefaults -nic none -display none \
	-kernel "$work/root/vmlinuz" -initrd "$work/root/initrd.img" -drive "file=$work/disk,format=raw,if=virtio" \
	-append 'root=/dev/vda rw systemd.wants=trial.service' -serial "file:$work/console" \
	-chardev stdio,id=radar -device qemu-xhci -device usb-serial,chardev=radar >/dev/null &
tail --lines +1 --follow --pid $! "$work/console"
grep -q '^All passed' "$work/console"
