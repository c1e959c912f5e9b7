# From the repository's root: docker build --file docker/Dockerfile --tag dtapp .

# The binary links to the builder's glibc, so the runtime's must be no older.
ARG BUILD_IMAGE=rust:1-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked --bin dtapp \
    && install -D --strip target/release/dtapp /out/dtapp \
    && rm -r target

FROM ${RUNTIME_IMAGE} AS runtime
RUN useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin dtapp \
    && install -d --owner dtapp --group dtapp /data /var/lib/dtapp
COPY LICENSE-MIT LICENSE-APACHE /usr/share/doc/dtapp/
COPY --from=build /out/dtapp /usr/local/bin/dtapp
USER 10001:10001
WORKDIR /data

# Settings are variables and not flags, so that the health check finds the daemon by them too.
ENV DTAPP_LISTEN=tcp/0.0.0.0:7447 \
    DTAPP_STATE=/var/lib/dtapp
VOLUME /var/lib/dtapp
EXPOSE 7447
HEALTHCHECK --interval=10s --timeout=10s --start-period=30s CMD ["dtapp", "watch", "--once"]
ENTRYPOINT ["dtapp"]
CMD ["serve"]
