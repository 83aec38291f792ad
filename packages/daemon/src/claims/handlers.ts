import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Caller, Claim } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import { holderOf } from '@nexscope/render/message';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import { waitForConnectAttempt } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { scanForSecret, type WithScanner } from '../outbound/gate.ts';
import { sameClaim } from '../state/claims.ts';
import type { StoredClaim } from '../state/events.ts';
import { checkEdit } from './check-edit.ts';
import type { WithClaims } from './claims.ts';
import { isBelow, isGlob } from './matching.ts';
import { CLAIM_LIMITS, grouped, jsonBytes } from './shared-work.ts';

type ClaimsContext = WithClaims & WithScanner;

const shown = (path: string): string => quoteInline(path.slice(0, CLAIM_LIMITS.pathCharacters));

/** The seat that holds the caller's claims. A human's belong to the member, unless they only approved their agent's. */
function seatIdOf({ seats }: ClaimsContext, caller: Caller): string | undefined {
  return caller.role === 'agent' || caller.face === 'elicitation' ? seats.of(caller)?.id : undefined;
}

function pathsOf({ claims }: ClaimsContext, { paths, cwd }: { paths: string[]; cwd?: string }): string[] {
  const resolved = paths.map((typed) => {
    const path = claims.repository.pathOf(typed, cwd);
    if (path === undefined)
      throw new NexscopeError('bad_path', `${shown(typed)} is not in this repository. Name a path inside it.`);
    if (path.length <= CLAIM_LIMITS.pathCharacters) return path;
    throw new NexscopeError(
      'bad_path',
      `A claimed path has at most ${CLAIM_LIMITS.pathCharacters} characters. Name a folder above it.`,
    );
  });
  return [...new Set(resolved)];
}

function checkClaimLimits({ claims }: ClaimsContext, added: StoredClaim[]): void {
  const all = [...claims.stored.filter((old) => !added.some((claim) => sameClaim(old, claim))), ...added];
  const { claims: most, bytes } = CLAIM_LIMITS;
  if (all.length <= most && jsonBytes(grouped(all.map((claim) => claims.view(claim)))) <= bytes) return;
  throw new NexscopeError(
    'too_many_claims',
    `A member has at most ${most} claims, in ${bytes} bytes. Claim a folder or a quoted glob, or release some.`,
  );
}

function overlapWarnings({ claims, name }: ClaimsContext, added: Claim[]): string[] {
  const others = claims.everyone().claims.filter(({ by, seat }) => by !== name || (seat && seat !== added[0]?.seat));
  const pathsIn = (some: Claim[]): string[] => some.map(({ path }) => path);
  const inside = new Set(claims.matcher.covering(added, pathsIn(others)).flatMap(({ paths }) => paths));
  const overlapping = [
    ...claims.matcher.covering(others, pathsIn(added)).map(({ claim }) => claim),
    ...others.filter(({ path }) => inside.has(path)),
  ];
  const holders = [...new Set(overlapping.map(holderOf))];
  return holders.length > 0 ? [`This overlaps a claim of ${nameList(holders)}. Agree with them who goes first.`] : [];
}

function sharingWarnings({ claims, link }: ClaimsContext): string[] {
  if (claims.repository.roots.length === 0)
    return ['No git commit was found here to match clones by, so claims stay within this project.'];
  if (claims.repository.shallow)
    return ['This clone is shallow, so its claims do not meet those of full clones. Run "git fetch --unshallow".'];
  if (!link.connected) return ['The relay is out of reach, so claims stay within this project until it is back.'];
  return link.roster.relay ? [] : ['This relay is too old to carry claims, so they stay within this project.'];
}

export const claimHandlers: Handlers<ClaimsContext, 'claim' | 'release' | 'claims' | 'checkEdit'> = {
  claim: {
    async humanAct(daemon, params) {
      const { why, seconds, cwd = '' } = params;
      const paths = pathsOf(daemon, params);
      const { sharePresence, outbound } = daemon.settings;
      // Every member gets the paths and the reason, so they pass the outbound gate.
      if (!sharePresence) return undefined;
      const secret = await scanForSecret(daemon, [...paths, why ?? ''].join('\n'));
      if (!secret && outbound !== 'review') return undefined;
      const absolute = params.paths.map((path) => resolve(daemon.project, cwd, path));
      const claim = `a claim on ${paths.map(shown).join(', ')}${why ? ` with the reason ${quoteInline(why)}` : ''}`;
      return {
        what: `show everyone ${secret ? 'a claim that may hold a secret' : 'this claim'}`,
        args: ['claim', ...(why ? [`--why=${why}`] : []), `--for=${seconds}s`, ...absolute],
        question: `Your agent wants to show everyone ${claim}.${secret ? ' It may hold a secret.' : ''} Allow it?`,
        params,
      };
    },
    async run(daemon, params, { caller }) {
      const { claims, project, settings } = daemon;
      const paths = pathsOf(daemon, params);
      await Promise.all([claims.repository.identify(), waitForConnectAttempt(daemon)]);
      const seatId = seatIdOf(daemon, caller);
      const now = daemon.clock.now();
      const why = params.why?.replace(/\s+/g, ' ').trim() || undefined;
      const added = paths.map((path): StoredClaim => {
        const old = claims.stored.find((claim) => sameClaim(claim, { path, seatId }));
        const until = now + Math.ceil(params.seconds * 1000);
        return { path, seatId, why: why ?? old?.why, since: old?.since ?? now, until };
      });
      checkClaimLimits(daemon, added);
      claims.add(added);
      const views = added.map((claim) => claims.view(claim));
      const missing = params.paths.filter(
        (path) => !isGlob(path) && !existsSync(resolve(project, params.cwd ?? '', path)),
      );
      const warnings = [
        ...(missing.length > 0 ? [`Nothing is at ${nameList(missing.map(shown))} yet.`] : []),
        ...overlapWarnings(daemon, views),
        ...(settings.sharePresence
          ? sharingWarnings(daemon)
          : ['"sharePresence" is off, so no other member sees this.']),
      ];
      return { claims: views, warnings };
    },
  },
  release: {
    run(daemon, params, { caller }) {
      const { claims } = daemon;
      const seatId = seatIdOf(daemon, caller);
      const paths = pathsOf(daemon, params);
      // By naming its path, a human can also end a claim of their agents.
      const own = claims.stored.filter(
        (claim) => claim.seatId === seatId || (caller.role === 'human' && paths.length > 0),
      );
      const names = (path: string, claim: StoredClaim): boolean =>
        path === '**' || isBelow(path.replace(/\/\*\*$/, ''), claim.path);
      const ended = own.filter((claim) => paths.length === 0 || paths.some((path) => names(path, claim)));
      const unknown = paths.filter((path) => !ended.some((claim) => names(path, claim)));
      const cause = `You have no claim on ${nameList(unknown.map(shown))}.`;
      if (unknown.length > 0 && ended.length === 0)
        throw new NexscopeError('no_such_claim', `${cause} Name it as it was claimed, or name nothing to release all.`);
      claims.end(ended);
      return { released: ended.map((claim) => claims.view(claim)), warnings: unknown.length > 0 ? [cause] : [] };
    },
  },
  claims: {
    async run(daemon, _params, { caller }) {
      const { claims, seats } = daemon;
      await Promise.all([claims.repository.identify(), waitForConnectAttempt(daemon)]);
      seats.closeEnded();
      const all = claims.everyone().claims;
      const hidden = ({ by }: Claim): boolean => caller.role === 'agent' && claims.hiddenFromAgents(by);
      const withheld = [...new Set(all.filter(hidden).map(({ by }) => by))];
      return { claims: all.filter((claim) => !hidden(claim)), withheld, warnings: sharingWarnings(daemon) };
    },
  },
  checkEdit: { run: (daemon, params, { caller }) => checkEdit(daemon, daemon.seats.required(caller), params) },
};
