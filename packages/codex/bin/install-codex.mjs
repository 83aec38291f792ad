#!/usr/bin/env node
// `nexscope install codex`, or with --uninstall `nexscope uninstall codex`, for a clone that is not on the PATH.
import { fileURLToPath } from 'node:url';

const launcher = new URL('../../cli/bin/nexscope.cjs', import.meta.url);
const args = process.argv.slice(2);
const command = args.includes('--uninstall') ? 'uninstall' : 'install';
const flags = args.filter((arg) => arg !== '--uninstall');

process.argv = [process.execPath, fileURLToPath(launcher), command, 'codex', ...flags];
void import(launcher.href);
