#!/bin/sh
# Builds the relay as one file that needs only Node. Run it at the repository's root, after `npm ci --omit=dev`.
# Keep OUTPUT.mjs.map beside it, and logged stacks name source lines.
set -eu
exec node packages/cli/bin/build.cjs "${1:?Usage: sh relay-server/deploy/bundle.sh OUTPUT.mjs}"
