# Not yet built or run: see docs/install.md. From the top of the checkout:
#   docker build -f deploy/containers/cloud.Containerfile -t farpulse-cloud .
FROM node:20-bookworm-slim AS node

FROM golang:1.26-bookworm AS build
COPY --from=node /usr/local /usr/local
RUN apt-get update && apt-get install --yes --no-install-recommends python3-pip
WORKDIR /src
COPY . .
ARG VERSION=dev
RUN make install PREFIX=/out VERSION="$VERSION" \
	&& scripts/onnxruntime.sh "$(go env GOARCH)" /out/lib/farpulse /out/share/doc/farpulse/onnxruntime.txt \
	&& scripts/licences.sh cloud >/out/share/doc/farpulse/farpulse-cloud.txt \
	&& scripts/licences.sh edge >/out/share/doc/farpulse/farpulse-edge.txt \
	&& cp LICENSE docs/training.md /out/share/doc/farpulse

FROM debian:bookworm-slim
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl && rm -r /var/lib/apt/lists/* \
	&& useradd --uid 10001 --user-group --no-create-home farpulse \
	&& install -d -m 700 -o farpulse -g farpulse /data
COPY --from=build /out /usr/local
USER 10001:10001
VOLUME /data
ENV FARPULSE_CLOUD_DATA=/data FARPULSE_CLOUD_HTTP=0.0.0.0:8443 FARPULSE_CLOUD_MQTT=0.0.0.0:8883
EXPOSE 8443 8883
# The certificate may be for a public name alone, and the request holds no secret.
HEALTHCHECK --start-period=2m CMD ["curl", "--fail", "--silent", "--insecure", "https://127.0.0.1:8443/healthz"]
ENTRYPOINT ["farpulse-cloud"]
CMD ["serve"]
