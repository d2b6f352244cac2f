# Any Debian 12 image will do as the base.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY . .
RUN ./run build && cmake --install build --prefix /staged --strip
# The packages that hold the libraries which the programs link.
RUN ldd /staged/bin/* | awk '$3 ~ /^\// { n = split($3, part, "/"); print "*/" part[n] }' \
    | sort -u | xargs dpkg-query --search | cut -d: -f1 | sort -u > /packages

FROM ${BASE_IMAGE}
COPY --from=build /packages /tmp/packages
RUN apt-get update \
    && xargs apt-get install -y --no-install-recommends openmpi-bin < /tmp/packages \
    && rm -rf /var/lib/apt/lists/* /tmp/packages \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin pdeinv \
    && install -d -o pdeinv -g pdeinv -m 700 /var/lib/pdeinv
COPY --from=build /staged /usr/local
USER 10001:10001
VOLUME /var/lib/pdeinv
EXPOSE 50051
# With TLS, set PDEINV_CA, and give the certificate the name localhost too.
HEALTHCHECK --interval=30s --timeout=15s CMD ["pdeinv", "health", "--server", "localhost:50051"]
# The server refuses this address until it is given TLS and authentication, or --insecure.
ENTRYPOINT ["pdeinv-server", "--listen", "0.0.0.0:50051", "--state-dir", "/var/lib/pdeinv"]
