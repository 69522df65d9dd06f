#!/bin/sh
# Usage: dist.sh VERSION
# Writes the release archives and their checksums to dist/. `make dist` runs it.
set -eu
cd "$(dirname "$0")/.."
version=$1

# Usage: archive NAME ARCHITECTURE PACKAGE...
archive() {
	folder=$1_${version}_linux_$2
	architecture=${2%v7}
	shift 2
	mkdir -p "dist/$folder"
	CGO_ENABLED=0 GOOS=linux GOARCH=$architecture GOARM=7 \
		go build -trimpath -ldflags "-s -w -X main.version=$version" -o "dist/$folder/" "$@"
	cp -R LICENSE README.md docs "dist/$folder"
	cp -R firmware-config "dist/$folder"
	find "dist/$folder/firmware-config" -type f \( -name '*.go' -o -name 'go.*' \) -delete
	tar -C dist --owner=0 --group=0 --numeric-owner -czf "dist/$folder.tar.gz" "$folder"
	rm -r "dist/${folder:?}"
	echo "dist/$folder.tar.gz"
}

rm -rf dist
archive farpulse amd64 ./edge/cmd/farpulse-edge ./cloud/cmd/farpulse-cloud
for target in amd64 arm64 armv7; do
	archive farpulse-edge "$target" ./edge/cmd/farpulse-edge
done
cd dist
sha256sum -- *.tar.gz >SHA256SUMS
