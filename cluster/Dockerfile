# The image for kuberay-job.yaml. Build it from the repository's root:
#
#   docker build -f cluster/Dockerfile -t REGISTRY/webest:latest .

FROM python:3.11-slim

# KubeRay's health checks call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY webest /src/webest
# Job submission needs Ray's "default" extra. Keep its version equal to the job's rayVersion.
RUN pip install --no-cache-dir /src "ray[default]==2.61.0"

RUN useradd --create-home webest
USER webest
WORKDIR /home/webest
