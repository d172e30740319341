# From the repository's root: docker build -f deploy/Dockerfile -t tidemark:0.1.0 .
# BASE needs Node 20.19 or later, npm and a shell.
ARG BASE=docker.io/library/node:24-trixie-slim

FROM ${BASE} AS build
WORKDIR /opt/tidemark
COPY package.json package-lock.json ./
# Every native part comes prebuilt inside a package, so no install script has to run.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE}
LABEL org.opencontainers.image.title=Tidemark org.opencontainers.image.licenses=Apache-2.0
WORKDIR /opt/tidemark
COPY --from=build /opt/tidemark/node_modules node_modules
COPY LICENSE package.json ./
COPY proto proto
COPY --from=build /opt/tidemark/dist dist
RUN chmod 755 dist/cli/main.js \
  && ln -s /opt/tidemark/dist/cli/main.js /usr/local/bin/tidemark \
  && mkdir -p /var/lib/tidemark \
  && chown 1000:1000 /var/lib/tidemark
WORKDIR /var/lib/tidemark
# A number, so that Kubernetes can verify runAsNonRoot.
USER 1000:1000
ENV NODE_ENV=production
# Internal, MySQL, gRPC, and HTTP for metrics, probes and the status page.
EXPOSE 2882 2883 2884 9100
ENTRYPOINT ["tidemark"]
CMD ["--help"]
