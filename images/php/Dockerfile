# From the repository root, after `npm ci`: docker build -f images/php/Dockerfile .
# BASE may be a built images/base, in which case the first step finds nothing to do.
ARG BASE=docker.io/library/debian:bookworm-slim
FROM ${BASE}
USER root

COPY images/base/lib.sh images/base/install.sh /opt/vessel/base/
RUN sh /opt/vessel/base/install.sh --tools && rm -rf /var/lib/apt/lists/* /var/tmp/vessel-*

# Such as 8.3. Left empty, it is the version that the distribution ships.
ARG PHP_VERSION=
COPY images/php/install.sh /opt/vessel/php/
RUN sh /opt/vessel/php/install.sh && rm -rf /var/lib/apt/lists/* /var/tmp/vessel-*

COPY images/php/nginx.sh images/php/nginx.conf images/php/php-fpm.conf /opt/vessel/php/
COPY images/base/*.sh /opt/vessel/base/
COPY dist/idle-monitor.cjs /opt/vessel/
EXPOSE 2222
ENTRYPOINT ["/bin/sh", "/opt/vessel/base/boot.sh"]
