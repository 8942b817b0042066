# Not run: no Docker engine was at hand. Build from the checkout's root:
#   docker build -f deploy/Dockerfile -t ocrd_linedet .
FROM python:3.11-slim-bookworm
ARG VCS_REF BUILD_DATE
LABEL org.opencontainers.image.title="ocrd_linedet" \
      org.opencontainers.image.revision=$VCS_REF \
      org.opencontainers.image.created=$BUILD_DATE
ENV XDG_DATA_HOME=/usr/local/share
RUN apt-get update && apt-get install -y --no-install-recommends imagemagick && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml setup.py README.md LICENSE /build/
COPY ocrd_linedet /build/ocrd_linedet
COPY deploy/register_tools.py /build/
RUN pip install --no-cache-dir /build && python /build/register_tools.py && rm -r /build
WORKDIR /data
CMD ["ocrd-linedet-segment", "--help"]
