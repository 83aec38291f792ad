// Checks for the system programs and installs the agent hosts, for the projects that drive them.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export default function setup(): void {
  execFileSync(process.execPath, [fileURLToPath(new URL('../setup.mjs', import.meta.url))], { stdio: 'inherit' });
}
