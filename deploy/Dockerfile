# `make docker` builds it on OCR-D's image for the CPU, and `make docker-cuda` on that with CUDA and torch.
ARG DOCKER_BASE_IMAGE=ocrd/core:latest
FROM $DOCKER_BASE_IMAGE
ARG DOCKER_BASE_IMAGE VCS_REF VCS_URL BUILD_DATE
LABEL maintainer=$VCS_URL \
      org.opencontainers.image.documentation=$VCS_URL \
      org.label-schema.vcs-ref=$VCS_REF \
      org.label-schema.vcs-url=$VCS_URL \
      org.label-schema.build-date=$BUILD_DATE \
      org.opencontainers.image.title="ocrd_linedet" \
      org.opencontainers.image.description="Text line detection and page structure for historical pages" \
      org.opencontainers.image.licenses="Apache-2.0" \
      org.opencontainers.image.source=$VCS_URL \
      org.opencontainers.image.revision=$VCS_REF \
      org.opencontainers.image.created=$BUILD_DATE \
      org.opencontainers.image.base.name=$DOCKER_BASE_IMAGE

# Installed models and their list then lie in one folder, which can be a volume.
ENV XDG_DATA_HOME=/usr/local/share \
    XDG_CONFIG_HOME=/usr/local/share/ocrd-resources

WORKDIR /build/ocrd_linedet
COPY pyproject.toml setup.py README.md LICENSE deploy/register_tools.py ./
COPY ocrd_linedet ocrd_linedet
# Where the base has no torch, PyPI's would bring 5 GB of CUDA libraries.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN python -c "import torch" 2>/dev/null || pip install --no-cache-dir --index-url $TORCH_INDEX torch torchvision
RUN pip install --no-cache-dir .
WORKDIR /data
RUN python /build/ocrd_linedet/register_tools.py && rm -r /build/ocrd_linedet && linedet doctor --device cpu
VOLUME /data
