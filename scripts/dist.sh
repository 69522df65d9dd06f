#!/bin/sh
# Usage: dist.sh VERSION
# Writes the release archives and their checksums to dist/. `make dist` runs it.
set -eu
cd "$(dirname "$0")/.."
version=$1

# Usage: build FOLDER ARCHITECTURE PACKAGE [C COMPILER]
build() {
	CGO_ENABLED=$(($# > 3)) CC=${4-} GOOS=linux GOARCH=${2%v7} GOARM=7 \
		go build -trimpath -ldflags "-s -w -X main.version=$version" -o "dist/$1/" "$3"
}

# Usage: pack FOLDER
pack() {
	cp -R LICENSE README.md docs firmware-config "dist/$1"
	find "dist/$1/firmware-config" -type f \( -name '*.go' -o -name 'go.*' \) -delete
	tar -C dist --owner=0 --group=0 --numeric-owner -czf "dist/$1.tar.gz" "$1"
	rm -r "dist/${1:?}"
	echo "dist/$1.tar.gz"
}

# Usage: whole ARCHITECTURE CROSS-COMPILER
# The cloud reaches ONNX Runtime through cgo, so it needs a C compiler for its target.
whole() {
	folder=farpulse_${version}_linux_$1
	compiler=$2
	[ "$1" != "$(go env GOHOSTARCH)" ] || compiler=$(go env CC)
	if command -v "${compiler%% *}" >/dev/null; then
		build "$folder" "$1" ./cloud/cmd/farpulse-cloud "$compiler"
		scripts/onnxruntime.sh "$1" "dist/$folder"
	else
		echo "$compiler is missing, so the cloud in $folder will have no models. Install it to have them." >&2
		build "$folder" "$1" ./cloud/cmd/farpulse-cloud
	fi
	build "$folder" "$1" ./edge/cmd/farpulse-edge
	pack "$folder"
}

rm -rf dist
whole amd64 x86_64-linux-gnu-gcc
whole arm64 aarch64-linux-gnu-gcc
for target in amd64 arm64 armv7; do
	folder=farpulse-edge_${version}_linux_$target
	build "$folder" "$target" ./edge/cmd/farpulse-edge
	pack "$folder"
done
cd dist
sha256sum -- *.tar.gz >SHA256SUMS
