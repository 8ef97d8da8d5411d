FROM python:3.13.7-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/sunward && /opt/sunward/bin/pip install --no-cache-dir -c requirements.lock .

FROM python:3.13.7-slim
COPY --from=build /opt/sunward /opt/sunward
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --create-home sunward \
    && install -d -o sunward -m 700 /var/lib/sunward \
    && install -d -o sunward -m 755 /var/lib/sunward-broker
ENV PATH=/opt/sunward/bin:$PATH OPENBLAS_NUM_THREADS=1
USER sunward
WORKDIR /home/sunward
CMD ["sunward", "cloud", "run"]
