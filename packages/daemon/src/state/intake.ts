// Counts what was stored in the last hour with no human's decision, in slots of ten minutes.

/** `direct` is automatic tasks, answers, and refusals that left the inbox when they were shown. */
export type IntakeKind = 'broadcast' | 'broadcast-file' | 'direct' | 'refused';

export interface Amount {
  count: number;
  bytes: number;
}

export type Intake = Partial<Record<IntakeKind, (Amount & { slot: number })[]>>;

const SLOT_MS = 600_000;
const SLOTS_AN_HOUR = 6;

/** A slot in the future does not count, or a clock that was set back would keep a sender out until it caught up. */
const isRecent = (slot: number, current: number): boolean => slot <= current && slot >= current - SLOTS_AN_HOUR;

export function addIntake(intake: Intake, kind: IntakeKind, at: number, bytes: number): void {
  const slot = Math.floor(at / SLOT_MS);
  const slots = intake[kind] ?? [];
  const last = slots.at(-1);
  if (last?.slot === slot) {
    last.count++;
    last.bytes += bytes;
  } else intake[kind] = [...slots.filter((each) => isRecent(each.slot, slot)), { slot, count: 1, bytes }];
}

/** All of the last 60 minutes, and nothing older than 70. */
export function lastHour(intake: Intake | undefined, kind: IntakeKind, now: number): Amount {
  const current = Math.floor(now / SLOT_MS);
  const sum: Amount = { count: 0, bytes: 0 };
  for (const { slot, count, bytes } of intake?.[kind] ?? []) {
    if (!isRecent(slot, current)) continue;
    sum.count += count;
    sum.bytes += bytes;
  }
  return sum;
}
