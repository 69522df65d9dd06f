# Not yet built or run: see docs/install.md. From the top of the checkout:
#   docker build -f deploy/containers/edge.Containerfile -t farpulse-edge .
FROM --platform=$BUILDPLATFORM golang:1.26-bookworm AS build
WORKDIR /src
COPY . .
ARG VERSION=dev TARGETARCH
ENV CGO_ENABLED=0 GOARCH=$TARGETARCH GOARM=7
RUN go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /out/bin/ ./edge/cmd/farpulse-edge \
	&& install -D -m 644 -t /out/share/doc/farpulse LICENSE docs/training.md \
	&& scripts/licences.sh edge >/out/share/doc/farpulse/farpulse-edge.txt

# --on-alert needs a shell.
FROM debian:bookworm-slim
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates tzdata && rm -r /var/lib/apt/lists/* \
	&& useradd --uid 10001 --user-group --groups dialout --no-create-home farpulse \
	&& install -d -m 700 -o farpulse -g farpulse /data
COPY --from=build /out /usr/local
USER farpulse
VOLUME /data
ENV FARPULSE_EDGE_DATA=/data
ENTRYPOINT ["farpulse-edge"]
CMD ["run"]
