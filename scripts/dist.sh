#!/bin/sh
# Usage: dist.sh VERSION
# Writes the release archives, the Debian packages and their checksums to dist/. `make dist` runs it.
set -eu
cd "$(dirname "$0")/.."
umask 022
version=$1
host=$(go env GOHOSTARCH)

# Usage: build edge|cloud ARCHITECTURE FOLDER [C COMPILER]
build() (
	export CGO_ENABLED=$(($# > 3)) CC="${4-}" GOOS=linux GOARCH="${2%v7}" GOARM=7
	go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$3/" "./$1/cmd/farpulse-$1"
	mkdir -p "$3/licences" "$3/completions"
	scripts/licences.sh "$1" >"$3/licences/farpulse-$1.txt"
	# Only this machine's build can be run, and it comes first.
	for shell in bash zsh fish; do
		[ "$2" != "$host" ] || "$3/farpulse-$1" completion $shell >"$work/farpulse-$1.$shell"
		cp "$work/farpulse-$1.$shell" "$3/completions"
	done
)

# Usage: package edge|cloud ARCHITECTURE FOLDER
package() {
	if command -v dpkg-deb >/dev/null; then
		scripts/deb.sh "$1" "$version" "$2" "$3"
	else
		echo "dpkg-deb is missing, so there will be no package of the $1 for $2." >&2
	fi
}

# Usage: archive FOLDER
archive() {
	tar -C "$work" --owner=0 --group=0 --numeric-owner -czf "dist/${1##*/}.tar.gz" "${1##*/}"
	echo "dist/${1##*/}.tar.gz"
}

# Usage: edge ARCHITECTURE
edge() {
	folder=$work/farpulse-edge_${version}_linux_$1
	build edge "$1" "$folder"
	cp -R LICENSE README.md docs firmware-config "$folder"
	find "$folder/firmware-config" -type f \( -name '*.go' -o -name 'go.*' \) -delete
	mkdir "$folder/deploy"
	cp -R deploy/edge "$folder/deploy"
	archive "$folder"
	package edge "$1" "$folder"
}

# Usage: whole ARCHITECTURE CROSS-COMPILER
# The cloud reaches ONNX Runtime through cgo, so it needs a C compiler for its target.
whole() {
	folder=$work/farpulse_${version}_linux_$1
	compiler=$2
	[ "$1" != "$host" ] || compiler=$(go env CC)
	mv "$work/farpulse-edge_${version}_linux_$1" "$folder"
	cp -R deploy/cloud deploy/cluster "$folder/deploy"
	mkdir "$folder/dashboards"
	cp -R dashboards/grafana "$folder/dashboards"
	if command -v "${compiler%% *}" >/dev/null; then
		build cloud "$1" "$folder" "$compiler"
		scripts/onnxruntime.sh "$1" "$folder" "$folder/licences/onnxruntime.txt"
		package cloud "$1" "$folder"
	else
		echo "$compiler is missing, so the cloud for $1 will have no models and no package. Install it to have them." >&2
		build cloud "$1" "$folder"
	fi
	archive "$folder"
}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf dist
mkdir dist
if [ "$host" = arm64 ]; then targets='arm64 amd64 armv7'; else targets='amd64 arm64 armv7'; fi
for target in $targets; do
	edge "$target"
	case $target in
	amd64) whole amd64 x86_64-linux-gnu-gcc ;;
	arm64) whole arm64 aarch64-linux-gnu-gcc ;;
	esac
done
cd dist
sums=$(sha256sum -- *)
echo "$sums" >SHA256SUMS
