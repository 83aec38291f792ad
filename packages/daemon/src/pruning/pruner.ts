// The `prune` operation and the `keepDays` setting. Each step leaves a folder that opens, so a prune that was cut
// short is simply run again.

import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Results } from '@nexscope/client/operations';
import type { Settings } from '@nexscope/project/settings';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { syncFolder } from '@nexscope/system/atomic-file';
import { formatTime } from '@nexscope/text/dates';
import { plural } from '@nexscope/text/words';
import { type Core, isJoined } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { diskError } from '../util/disk-error.ts';
import { forgetPruned } from './forget.ts';
import { removeLeftovers, rewriteSegments } from './rewrite.ts';
import { Selection } from './selection.ts';
import { isAnythingDue, Survey } from './survey.ts';

const DAY_MS = 86_400_000;
/** `keepDays` is checked after this share of its own length, and at least every six hours. */
const CHECK_SHARE = 0.1;
const CHECK_AT_LEAST_EVERY_MS: number = DAY_MS / 4;
const FILES_IN_A_TICK = 200;

export interface WithPruner extends Core {
  readonly pruner: Pruner;
}

/** For `start` to show, because the setting may have come with a cloned repository. */
export function keepDaysNotice({ keepDays }: Settings): string[] {
  if (keepDays === 0) return [];
  const effect = `messages and received files older than ${plural(keepDays, 'day')} are deleted`;
  return [`keepDays is set, so ${effect}. To keep them, set it to 0 in config.json and run "nexscope start".`];
}

function stoppedShort(cause: unknown, folder: string): NexscopeError {
  if (cause instanceof NexscopeError && cause.code === 'journal_too_new') return cause;
  const { code } = diskError(cause, folder);
  const [why, next] =
    code === 'disk_full'
      ? [`There is no room left in ${folder} for the copy of what is kept`, 'Free some space']
      : [`A file could not be read or changed (${errorMessage(cause)})`, 'Check its owner and permissions'];
  const message = `${why}, so the prune stopped part of the way. Nothing that waits is lost. ${next}, then run it again.`;
  return new NexscopeError(code, message, { cause });
}

export class Pruner {
  private queue: Promise<unknown> = Promise.resolve();
  private checking = false;
  private lastCheck: { keepDays: number; at: number } | undefined;

  constructor(readonly core: Core) {}

  /** Runs at start and at each heartbeat. It returns at once, and prunes in the background. */
  readonly applyKeepDays = (): void => {
    const { settings, clock, log } = this.core;
    const { keepDays } = settings;
    // While the project is stopped, config.json may have been edited to keep more, and only `start` reads it.
    if (keepDays === 0 || this.checking || !isJoined(this.core)) return;
    const interval = Math.min(keepDays * DAY_MS * CHECK_SHARE, CHECK_AT_LEAST_EVERY_MS);
    if (this.lastCheck?.keepDays === keepDays && Math.abs(clock.now() - this.lastCheck.at) < interval) return;
    this.checking = true;
    void this.serialize(() => this.pruneIfDue(keepDays))
      .catch((error: unknown) => log.error({ err: error }, 'could not remove old messages'))
      .finally(() => {
        this.lastCheck = { keepDays, at: clock.now() };
        this.checking = false;
      });
  };

  prune(before: number, dryRun: boolean): Promise<Results['prune']> {
    return this.serialize(() => this.run(before, dryRun));
  }

  private select(before: number): Selection {
    const { store, record } = this.core;
    return new Selection(store.state, before, record?.givenUp);
  }

  private serialize<Result>(job: () => Promise<Result>): Promise<Result> {
    const done = this.queue.then(job);
    this.queue = Promise.allSettled([done]);
    return done;
  }

  private async pruneIfDue(keepDays: number): Promise<void> {
    const { core } = this;
    const before = core.clock.now() - keepDays * DAY_MS;
    const due = await isAnythingDue(core, this.select(before));
    if (due && core.settings.keepDays === keepDays) await this.run(before, false);
  }

  private async run(before: number, dryRun: boolean): Promise<Results['prune']> {
    const { store, log } = this.core;
    const selection = this.select(before);
    const survey = new Survey(this.core, selection);
    store.onCommit = survey.spare;
    try {
      await survey.read();
      // If a power cut undid the event that ended a task, the task would wait again without its file.
      store.journal.sync();
      // Files go first: that needs no free space, and makes some for the rest.
      const { files, bytes } = await this.removeFiles(survey, dryRun);
      if (!dryRun) await this.removeEvents(selection, survey);
      const removed = { messages: survey.messages, files, bytes: bytes + survey.journalBytes };
      if (!dryRun) log.info({ before, ...removed, kept: survey.kept }, 'pruned');
      return { before, dryRun, removed, kept: survey.kept };
    } catch (error) {
      throw errorCode(error) === undefined ? error : stoppedShort(error, store.journal.folder);
    } finally {
      store.onCommit = undefined;
    }
  }

  private async removeFiles(survey: Survey, dryRun: boolean): Promise<{ files: number; bytes: number }> {
    const folders = new Set<string>();
    let files = 0;
    let bytes = 0;
    for (const file of survey.goneFiles.values()) {
      for (const { path, size } of survey.copiesOf(file)) {
        if (!dryRun) rmSync(path, { force: true });
        folders.add(dirname(path));
        bytes += size;
      }
      if (++files % FILES_IN_A_TICK === 0) await yieldToEventLoop();
    }
    // A file that came back after a power cut would have no message by which to find it.
    if (!dryRun) for (const folder of folders) syncFolder(folder);
    return { files, bytes };
  }

  private async removeEvents(selection: Selection, survey: Survey): Promise<void> {
    const { store } = this.core;
    const { journal } = store;
    removeLeftovers(journal.folder, selection.before);
    if (survey.changed.size === 0 && !store.lostCheckpoint) return;
    forgetPruned(this.core, selection, survey.goneThreads);
    store.damagedLines = Math.max(0, store.damagedLines - survey.damagedLines);
    store.checkpoint();
    const segments = [...new Set([...survey.changed, ...survey.empty])].filter((each) => each <= journal.segment);
    await rewriteSegments(journal.folder, segments, selection);
  }
}

export const pruneHandlers: Handlers<WithPruner, 'prune'> = {
  prune: {
    unjoined: true,
    humanAct(_daemon, params) {
      const { before, dryRun, args } = params;
      const spelledOut = ['prune', '--before', formatTime(before), ...(dryRun ? ['--dry-run'] : [])];
      const act = dryRun ? 'count the messages and files' : 'delete for good the messages and files';
      return {
        what: 'prune old messages',
        args: args.length > 1 && args[0] === 'prune' ? args : spelledOut,
        question: `Your agent wants to ${act} from before ${formatTime(before)}. Allow it?`,
        params,
      };
    },
    run: ({ pruner }, { before, dryRun }) => pruner.prune(before, dryRun),
  },
};
