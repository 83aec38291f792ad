#!/bin/sh
# Builds the relay as one file that needs only Node. Run it at the repository's root, after `npm ci --omit=dev`.
set -eu
# The banner gives the CommonJS dependencies their `require`.
exec node_modules/.bin/esbuild relay-server/src/main.ts --bundle --platform=node --target=node20 --format=esm \
  --banner:js="import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);" \
  --log-level=warning --outfile="${1:?Usage: sh relay-server/deploy/bundle.sh OUTPUT.mjs}"
