// Looks for secrets in a text or a file. It runs in a process of its own: see scanner.ts.
import { open } from 'node:fs/promises';
import { KIB } from '@nexscope/protocol/limits';
import { lintSource } from '@secretlint/core';
import { rules } from '@secretlint/secretlint-rule-preset-recommend';

const WINDOW: number = 512 * KIB;
/** Longer than any one secret, so that none is cut by a window's edge. */
const OVERLAP: number = 16 * KIB;

export interface ScanRequest {
  text: string;
  path?: string;
  /** Our own credentials, which no rule could know. */
  known: string[];
}

/** The rule that honours "secretlint-disable" comments is left out, since the agent writes the text. */
const RULES = rules.filter(({ meta }) => meta.type === 'scanner').map((rule) => ({ id: rule.meta.id, rule }));

/** What the rule set leaves out. */
const PATTERNS: [string, RegExp][] = [
  ['privatekey', /-----BEGIN [A-Z ]{0,20}PRIVATE KEY( BLOCK)?-----(\s|\\n)+[\w+/:-]{8}/],
  ['nexscope-invite', /nexscope\d+\.[\w-]+\.[\w-]{43}\./],
  ['aws', /\b(AKIA|ASIA)(?!\w*EXAMPLE)[A-Z2-7]{16}\b/],
  ['github', /gh[pousr]_[A-Za-z0-9]{36}|github_pat_\w{60}/],
  ['gitlab', /\bglpat-[\w-]{20}/],
  ['stripe', /\b[rs]k_live_[A-Za-z0-9]{20}/],
  ['google', /\bAIza[\w-]{35}/],
  ['api-key', /\bsk-(ant|proj|svcacct)-[\w-]{32}/],
];

async function scanText(content: string, known: string[]): Promise<string | undefined> {
  if (known.some((secret) => content.includes(secret))) return 'nexscope-credential';
  const own = PATTERNS.find(([, pattern]) => pattern.test(content));
  if (own) return own[0];
  const { messages } = await lintSource({
    source: { content, filePath: 'message.txt', ext: '.txt', contentType: 'text' },
    options: {
      config: { rules: RULES as Parameters<typeof lintSource>[0]['options']['config']['rules'] },
      noPhysicFilePath: true,
    },
  });
  return messages[0]?.ruleId.replace(/^.*secretlint-rule-/, '');
}

/** Names the kind of the first secret found, and never the secret. */
export async function findSecret({ text, path, known }: ScanRequest): Promise<string | undefined> {
  const inText = await scanText(text, known);
  if (inText || path === undefined) return inText;
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(WINDOW);
    for (let at = 0; ; at += WINDOW - OVERLAP) {
      const { bytesRead } = await file.read(buffer, 0, WINDOW, at);
      // Without its zero bytes, UTF-16 reads as ASCII.
      const found = await scanText(buffer.toString('latin1', 0, bytesRead).replaceAll('\0', ''), known);
      if (found || bytesRead < WINDOW) return found;
    }
  } finally {
    await file.close();
  }
}
