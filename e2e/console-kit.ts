import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { activePath, HEADER } from '@nexscope/daemon/journal/format';
import type { Project } from '@nexscope/testkit/project';
import axe from 'axe-core';
import { type Browser, chromium, type Page } from 'playwright-core';

export function launchChromium(): Promise<Browser> {
  const executablePath = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) throw new Error('chromium is not on the PATH. Install it, then retry.');
  return chromium.launch({ executablePath, env: { PATH: process.env.PATH ?? '', LANG: 'C.UTF-8' } });
}

export interface Opened {
  page: Page;
  url: string;
  /** Uncaught errors, breaches of the content security policy, dialogs, and requests to anywhere else. */
  faults: string[];
}

/** Starts `nexscope ui`, and a tab that has not gone there yet. */
export async function startConsole(browser: Browser, project: Project): Promise<Opened> {
  const [url] = await project.spawn(['ui', '--no-open']).prints(/http:\S+(?=\n)/);
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, locale: 'en-GB' });
  project.world.defer(() => page.close());
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(dialog.message()));
  page.on('console', (line) => /Content Security|Trusted/.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  return { page, url, faults };
}

export async function axeFindings(page: Page): Promise<unknown> {
  await page.evaluate(axe.source);
  return page.evaluate(
    'axe.run().then(({ violations }) => violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => id + html)))',
  );
}

/** Writes the journal of a project that has not started: messages from bob, of which the first `held` wait. */
export function writeJournal(project: Project, count: number, held: number, at: number): void {
  const lines = Array.from({ length: count }, (_, index) => {
    const n = index + 1;
    const to = n <= held ? [project.name] : [];
    const message = {
      msgId: `m-${n}`,
      threadId: `t-${n}`,
      from: 'bob',
      to,
      role: 'user',
      text: `note ${n}.`,
      hopCount: 0,
    };
    const routing = n <= held ? { route: 'held', why: 'manual' } : { route: 'context' };
    const origin = { stream: 's-written', lane: n <= held ? 'text' : 'broadcast', seq: n };
    return `${JSON.stringify({ n, at: at + n, t: 'received', message, origin, ...routing })}\n`;
  });
  mkdirSync(project.folder, { recursive: true, mode: 0o700 });
  writeFileSync(activePath(project.folder), HEADER + lines.join(''));
}
