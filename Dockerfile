FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /usr/local

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --uid 10001 linchpin \
    && install -d -o linchpin /files
COPY --from=build /usr/local/bin/linchpin /usr/local/bin/
USER linchpin
WORKDIR /files
ENV LINCHPIN_FILES=/files
ENTRYPOINT ["linchpin"]
CMD ["worker"]
