// Compares what agents and humans are given with the model.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Message } from '@nexscope/client/api';
import { listIfPresent } from '@nexscope/system/atomic-file';
import type { Model } from './model.ts';
import { outcomes, withdrawn } from './rules.ts';
import { type Copy, describe, type Gate, markersIn, must } from './state.ts';

const forAgents = ({ state, leave }: Copy): boolean =>
  (state === 'released' || state === 'accepted') && leave !== undefined && leave !== 'own_ask';

/** Returns the messages whose markers are in the text. */
export function checkReadable(gate: Gate, reader: string, text: string): Copy[] {
  return markersIn(text).flatMap((marker) => {
    const copy = gate.byMarker.get(marker);
    if (copy && forAgents(copy)) return [copy];
    // What this member sent to another is in its history, whatever became of the copy for a seat of its own.
    const wentOut = gate.authors.has(marker) && (!copy || copy.letter.to.length > 1);
    const own = wentOut || gate.authors.get(marker) === reader;
    must(own, () => `${gate.name}/${reader} was given ${copy ? describe(copy) : marker} with no leave, in:\n${text}`);
    return [];
  });
}

/** `delivers`: the text is news or an answer, and not a list that the seat looked up. */
export function checkGiven(model: Model, gate: Gate, seat: string, text: string, delivers: boolean): void {
  for (const copy of checkReadable(gate, seat, text)) {
    const { letter, leave } = copy;
    if (gate.authors.get(copy.marker) === seat && copy.seat !== seat) continue;
    model.chains.given(gate, seat, copy);
    if (!delivers) continue;
    const mine =
      letter.to.length === 0 || !copy.seat || copy.seat === seat || gate.authors.get(copy.marker) === 'human';
    must(mine, () => `${gate.name}/${seat} was given what is meant for ${copy.seat}: ${describe(copy)}`);
    const thread = gate.thread(letter.threadId);
    const request = !letter.kind && !('answerTo' in letter) && (leave === 'auto' || leave === 'autoFrom');
    if (request && !copy.delivered && thread.copies.at(-1) === copy) thread.owed = { by: seat, to: letter.from };
    copy.delivered = true;
  }
}

export function checkFiles(gate: Gate, projectFolder: string, known: Map<string, string>): void {
  const folder = join(projectFolder, 'files');
  for (const name of listIfPresent(folder)) {
    const path = join(folder, name);
    if (!known.has(path)) known.set(path, `${name} ${readFileSync(path, 'utf8')}`);
    checkReadable(gate, 'files', known.get(path) as string);
  }
}

/** `held` is the daemon's own count, and `opened` a seat that has just opened. */
export function checkWaiting(gate: Gate, held: number | undefined, opened?: string): void {
  let expected = 0;
  for (const copy of gate.copies.values()) {
    if (copy.state === 'held') expected++;
    if (copy.state === 'released' && !copy.delivered) {
      must(withdrawn(gate, copy) !== true, () => `${gate.name} did not take back ${describe(copy)}`);
    }
    if (copy.state === 'held' && copy.why === 'seat_closed' && copy.seat === opened) {
      must(outcomes(gate, copy.letter).includes('held'), () => `Its seat is open, yet it waits: ${describe(copy)}`);
    }
  }
  must(held === expected, () => `${gate.name} holds ${held} messages, and the model ${expected}`);
}

/** What the human is shown must agree with the model. With `all`, it must list each of those exactly once. */
export function checkListed(gate: Gate, tool: 'inbox' | 'history', messages: Message[], all?: Copy[]): void {
  const incoming = messages.filter(({ direction }) => direction === 'in');
  for (const { position, gate: state, leave, text } of incoming) {
    const copy = gate.copies.get(position);
    must(copy && text === copy.letter.text, () => `${gate.name} lists an unknown message: ${text}`);
    // This very call may have settled a refusal.
    const agrees =
      state === copy.state || (state === 'settled' && copy.state === 'held' && copy.letter.kind === 'refusal');
    const recorded = tool === 'inbox' || leave?.by === (copy.leave ?? copy.firstLeave);
    must(agrees && recorded, () => `${describe(copy)} is listed as ${state}, by ${leave?.by}`);
  }
  for (const copy of all ?? []) {
    const times = incoming.filter(({ position }) => position === copy.position).length;
    must(times === 1, () => `${gate.name} lists ${times} times ${describe(copy)}`);
  }
}

export function checkAllDelivered(gate: Gate): void {
  for (const copy of gate.copies.values()) {
    const owed = forAgents(copy) && copy.leave !== 'broadcast' && (!copy.seat || gate.seats.has(copy.seat));
    must(!owed || copy.delivered, () => `No seat of ${gate.name} was ever shown ${describe(copy)}`);
  }
}
