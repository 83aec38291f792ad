# At the repository's root: docker build -f relay-server/deploy/Dockerfile -t nexscope-relay .
FROM node:22-slim AS build
WORKDIR /src
COPY package.json npm-shrinkwrap.json ./
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund
COPY packages/cli/bin packages/cli/bin
COPY packages/protocol packages/protocol
COPY packages/system packages/system
COPY relay-server/package.json relay-server/
COPY relay-server/deploy/bundle.sh relay-server/deploy/
COPY relay-server/src relay-server/src
RUN sh relay-server/deploy/bundle.sh relay.mjs

FROM node:22-slim
RUN install -d -o node -g node /data
WORKDIR /app
COPY --from=build /src/relay.mjs /src/relay.mjs.map ./
USER node
ENV PORT=8080 NEXSCOPE_STATE_DIR=/data
EXPOSE 8080
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/health`).then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["node", "relay.mjs"]
