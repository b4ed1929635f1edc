# From the repository root, after `npm ci`: docker build -f images/base/Dockerfile .
ARG BASE=docker.io/library/debian:bookworm-slim
FROM ${BASE}
USER root

COPY images/base/lib.sh images/base/install.sh /opt/vessel/base/
RUN sh /opt/vessel/base/install.sh --tools && rm -rf /var/lib/apt/lists/* /var/tmp/vessel-*

COPY images/base/*.sh images/base/keep-now.sh /opt/vessel/base/
COPY dist/idle-monitor.cjs /opt/vessel/
EXPOSE 2222
ENTRYPOINT ["/bin/sh", "/opt/vessel/base/boot.sh"]
