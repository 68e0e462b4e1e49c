# docker build --build-arg VERSION=v1.0.0 -t snstream .

FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath \
        -ldflags "-s -w -X github.com/snstream/snstream/internal/cli.stamp=$VERSION" \
        -o /out/snstream ./cmd/snstream \
    && mkdir -p /out/writable/data /out/writable/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /out/writable/ /
COPY --from=build /out/snstream /usr/local/bin/
USER 65532:65532
ENV PATH=/usr/local/bin \
    SNSTREAM_DATA_DIR=/data \
    SNSTREAM_HTTP_LISTEN=0.0.0.0:8480
VOLUME /data
EXPOSE 4222 8480
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s CMD ["snstream", "health"]
ENTRYPOINT ["snstream"]
CMD ["serve"]
