# BASE is vessel's base image: `vessel image build base` makes it under this name.
ARG BASE=vessel-base
FROM ${BASE}

RUN apt-get update && apt-get install -y --no-install-recommends redis-server && rm -rf /var/lib/apt/lists/*

# Reaches every shell, command and service.
ENV REDIS_URL=redis://127.0.0.1:6379

# supervisord starts whatever is described in this folder.
COPY redis.conf /etc/supervisor/conf.d/
