import { MIB } from '@nexscope/protocol/limits';

/** docs/a2a.md lists these. */
export const BOUNDS = {
  bodyBytes: 16 * MIB,
  /** The files that one response carries. */
  fileBytes: 32 * MIB,
  filesPerMessage: 10,
  messagesPerTask: 100,
  pushesPerTask: 5,
  idLength: 256,
  // For each caller:
  requests: 64,
  openTasks: 100,
  keptTasks: 1000,
} as const;
