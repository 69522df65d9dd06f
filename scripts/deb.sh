#!/bin/sh
# Usage: deb.sh edge|cloud VERSION ARCHITECTURE FOLDER
# Makes a Debian package in dist/ from the folder of a release archive. dist.sh runs it.
set -eu
cd "$(dirname "$0")/.."
umask 022
part=$1 version=$2 architecture=$3 folder=$4
package=farpulse-$part
[ "$architecture" != armv7 ] || architecture=armhf

# dpkg orders versions, so a bare commit goes by its time, before any release.
case $version in
v[0-9]*.* | [0-9]*.*) version=$(echo "${version#v}" | sed -E 's/-(alpha|beta|rc)/~\1/') ;;
*) version=0~$(TZ=UTC git log -1 --format=%cd --date=format-local:%Y%m%d%H%M%S 2>/dev/null || echo 0)+$version ;;
esac
version=$(printf %s "$version" | tr -c 'A-Za-z0-9.~' +)

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"

# Usage: put MODE FILE PATH
put() {
	install -D -m "$1" "$2" "$root/$3"
}

put 755 "$folder/$package" "usr/bin/$package"
put 644 "$folder/completions/$package.bash" "usr/share/bash-completion/completions/$package"
put 644 "$folder/completions/$package.zsh" "usr/share/zsh/vendor-completions/_$package"
put 644 "$folder/completions/$package.fish" "usr/share/fish/vendor_completions.d/$package.fish"
put 644 "deploy/$part/sysusers.conf" "usr/lib/sysusers.d/$package.conf"
put 644 "deploy/$part/tmpfiles.conf" "usr/lib/tmpfiles.d/$package.conf"
docs=usr/share/doc/$package
put 644 LICENSE "$docs/copyright"
put 644 "$folder/licences/$package.txt" "$docs/licences/$package.txt"
cp -R "$folder/README.md" "$folder/docs" "$folder/firmware-config" "$root/$docs"

if [ "$part" = edge ]; then
	put 644 deploy/edge/farpulse-edge@.service usr/lib/systemd/system/farpulse-edge@.service
	put 644 deploy/edge/70-farpulse.rules usr/lib/udev/rules.d/70-farpulse.rules
	put 644 deploy/edge/main.toml etc/farpulse/edge/main.toml
	glibc=
else
	put 644 deploy/cloud/farpulse-cloud.service usr/lib/systemd/system/farpulse-cloud.service
	put 640 deploy/cloud/cloud.toml etc/farpulse/cloud.toml
	put 600 deploy/cloud/cloud.env etc/farpulse/cloud.env
	put 644 "$folder/libonnxruntime.so.1" usr/lib/farpulse/libonnxruntime.so.1
	put 644 "$folder/licences/onnxruntime.txt" "$docs/licences/onnxruntime.txt"
	cp -R "$folder/dashboards" "$root/$docs"
	install -D -m 644 -t "$root/$docs/deploy/cluster" deploy/cluster/*
	glibc=$(grep -aohE 'GLIBC_2\.[0-9]+' "$folder/$package" "$folder/libonnxruntime.so.1" | sort -V | tail -n 1)
fi

size=$(du -sk --apparent-size "$root" | cut -f1)
for script in postinst prerm postrm; do
	put 755 "deploy/debian/$script" "DEBIAN/$script"
done
sed "s/@VERSION@/$version/; s/@ARCHITECTURE@/$architecture/; s/@SIZE@/$size/; s/@GLIBC@/${glibc#GLIBC_}/" "deploy/debian/$part.control" >"$root/DEBIAN/control"
(cd "$root" && find etc -type f -printf '/%p\n' >DEBIAN/conffiles && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)

file=dist/${package}_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$file" >/dev/null
echo "$file"
