#!/bin/sh
# Usage: licences.sh edge|cloud
# Prints the licences of the third-party code in that program, as built for the GOARCH and CGO_ENABLED at hand.
set -eu
cd "$(dirname "$0")/.."

# Usage: show TITLE FILE
show() {
	printf '\n======== %s ========\n\n' "$1"
	cat "$2"
}

# Usage: notices ROOT
# Reads folders of packages, and lists the notices in them and in their parents up to ROOT.
notices() {
	while read -r folder; do
		while [ "${#folder}" -ge "${#1}" ]; do
			echo "$folder"
			folder=${folder%/*}
		done
	done | sort -u | while read -r folder; do
		find "$folder" -mindepth 1 -maxdepth 1 -regextype posix-extended \
			-iregex '.*/([^/]*licen[cs]e|copying|copyright|notice|patents|e[dp]l-v)[^/]*' -exec find {} -type f ! -name '*.go' \;
	done | sort -u
}

echo "farpulse-$1 holds the code of others, under the licences below. The source of each Go module is at its path."
echo "docs/training.md credits the data that the models learnt from."
goroot=$(go env GOROOT)
for licence in "$goroot/LICENSE" "$goroot/../LICENSE" "/usr/share/doc/golang-$(go env GOVERSION | cut -c3-6)-go/copyright"; do
	[ ! -f "$licence" ] || break
done
show "The Go standard library" "$licence"

tab=$(printf '\t')
packages=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}{{"\t"}}{{.Dir}}{{"\t"}}{{$.Dir}}{{end}}{{end}}' "./$1/cmd/farpulse-$1")
echo "$packages" | cut -f1,2 | sort -u | while IFS=$tab read -r module root; do
	files=$(echo "$packages" | grep -F "$module$tab$root$tab" | cut -f3 | notices "$root")
	if [ -z "$files" ]; then
		echo "$module has no licence file, so it cannot be shipped." >&2
		exit 1
	fi
	echo "$files" | while read -r file; do
		show "$module: ${file#"$root"/}" "$file"
	done
done
[ "$1" = edge ] || show "The web app" dashboards/dist/app/licences.txt
