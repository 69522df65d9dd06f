#!/bin/sh
# Usage: onnxruntime.sh ARCHITECTURE FOLDER [LICENCE FILE]
# Puts ONNX Runtime for Linux on that architecture, and a notice of its licence, into FOLDER. It downloads them once, into .tools/.
# To pass it on, name a file for the full text of its licences too. That takes Python, with pip.
set -eu
cd "$(dirname "$0")/.."
architecture=$1
folder=$2

# onnxruntime_go, in cloud/go.mod, needs the C API of this version or a later one.
version=1.31.1
library=libonnxruntime.so.1
case $architecture in
amd64) npm_name=x64 checksum=f19a4da48c4c65e0cdccff82354482f657fa91a3455b66174195b94ca55b0e6f ;;
arm64) npm_name=arm64 checksum=152fb7d2f4f06acc5a38627fbca3e56ba2a9b984cb060d2ac500ac272afbb9ba ;;
*)
	echo "There is no ONNX Runtime for $architecture, so farpulse-cloud will run without models." >&2
	exit 0
	;;
esac
cached=.tools/onnxruntime-$version/$architecture/$library

fail() {
	echo "$1" >&2
	echo "Check the network and npm's registry setting, and run make again. 'make build MODELS=no' builds without the runtime." >&2
	exit 1
}

is_intact() {
	[ -f "$1" ] && [ "$(sha256sum <"$1")" = "$checksum  -" ]
}

if ! is_intact "$cached"; then
	echo "Fetching ONNX Runtime $version for $architecture (115 MB)."
	mkdir -p "$(dirname "$cached")"
	work=$(mktemp -d .tools/download.XXXXXX)
	trap 'rm -rf "$work"' EXIT
	# Packing runs none of the package's scripts, which would download more.
	npm pack --loglevel=error --ignore-scripts --prefer-offline --pack-destination "$work" "onnxruntime-node@$version" >/dev/null ||
		fail "Could not download ONNX Runtime, which is in the npm package onnxruntime-node@$version."
	tar -xzOf "$work"/*.tgz "package/bin/napi-v6/linux/$npm_name/$library" >"$work/$library" || true
	is_intact "$work/$library" || fail "The download of ONNX Runtime $version does not have the checksum that $0 expects."
	mv "$work/$library" "$cached"
fi

mkdir -p "$folder"
cmp -s "$cached" "$folder/$library" || install -m 644 "$cached" "$folder/$library"
cat >"$folder/NOTICE.onnxruntime" <<END
$library is ONNX Runtime $version, unchanged, from the npm package onnxruntime-node.
Microsoft Corporation holds its copyright, and gives it under the MIT licence. That licence, and the notices of
the libraries within it, are LICENSE and ThirdPartyNotices.txt at https://github.com/microsoft/onnxruntime.
END

[ $# -gt 2 ] || exit 0
# The npm package lacks these texts, and the Python one of the same release has them.
licences=.tools/onnxruntime-$version/licences.txt
if [ ! -s "$licences" ]; then
	wheel=$(mktemp -d)
	trap 'rm -rf "${work-}" "$wheel"' EXIT
	python3 -m pip download --quiet --disable-pip-version-check --no-deps --only-binary :all: --python-version 3.12 \
		--platform manylinux_2_28_x86_64 --dest "$wheel" "onnxruntime==$version"
	python3 -m zipfile --extract "$wheel"/*.whl "$wheel"
	cat "$wheel/onnxruntime/LICENSE" "$wheel/onnxruntime/ThirdPartyNotices.txt" >"$wheel/licences.txt"
	mv "$wheel/licences.txt" "$licences"
fi
install -D -m 644 "$licences" "$3"
