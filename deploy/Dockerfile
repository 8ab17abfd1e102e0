# From the repository's root: docker build -f deploy/Dockerfile -t postern .
# CI does not build this image.

# Node 22 has SQLite built in, so nothing is compiled and no install script runs.
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN node scripts/prepare.js && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
ENV NODE_ENV=production
# The code belongs to root, so the server cannot change it.
COPY LICENSE package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/postern \
  && install -d -o node -g node -m 700 /var/lib/postern

# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
# Every command finds postern.config.yaml here.
WORKDIR /etc/postern
VOLUME /var/lib/postern
EXPOSE 5001

# Set it anew for another port, or for an issuer with a path.
ENV POSTERN_READY_URL=http://127.0.0.1:5001/health/ready
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(process.env.POSTERN_READY_URL).then(({ ok }) => process.exit(ok ? 0 : 1))"]

ENTRYPOINT ["postern"]
CMD ["serve"]
