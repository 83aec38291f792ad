// Counts how often two agents have answered each other, from what each was given. It trusts no hop count.
import { type Copy, describe, type Gate, HUMAN, must } from './state.ts';
import type { Step } from './steps.ts';

const HUMAN_KINDS: string[] = ['accept', 'reject', 'dismiss', 'append', 'brief', 'settings', 'spawn', 'stop'];

export class Chains {
  /** For each marker and recipient, its place in its chain. */
  private readonly lengths: Map<string, number> = new Map();
  /** For each seat, the latest message that it was given from each member. */
  private readonly heard: Map<string, Map<string, Copy>> = new Map();

  begin(step: Step): void {
    const speaks = (step.kind === 'say' || step.kind === 'ask') && step.by === HUMAN;
    const prompts = step.kind === 'read' && step.tool === 'prompt';
    if (speaks || prompts || HUMAN_KINDS.includes(step.kind)) this.lengths.clear();
  }

  forget(gate: Gate, seat: string): void {
    this.heard.delete(`${gate.name}/${seat}`);
  }

  given(gate: Gate, seat: string, copy: Copy): void {
    const heard = this.heard.get(`${gate.name}/${seat}`) ?? new Map<string, Copy>();
    this.heard.set(`${gate.name}/${seat}`, heard);
    if (copy.position > (heard.get(copy.letter.from)?.position ?? 0)) heard.set(copy.letter.from, copy);
  }

  sent(gate: Gate, seat: string, marker: string, recipients: string[]): void {
    for (const name of recipients) {
      const last = this.heard.get(`${gate.name}/${seat}`)?.get(name);
      this.lengths.set(`${marker} ${name}`, 1 + (this.lengths.get(`${last?.marker} ${gate.name}`) ?? 0));
    }
  }

  atLimit(gate: Gate, copy: Copy): boolean {
    return (this.lengths.get(`${copy.marker} ${gate.name}`) ?? 0) >= 2 * gate.settings.hopLimit;
  }

  released(gate: Gate, copy: Copy): void {
    const key = `${copy.marker} ${gate.name}`;
    if (copy.leave === 'follow' || copy.leave === 'own_ask') this.lengths.delete(key);
    const length = this.lengths.get(key) ?? 0;

    must(
      length <= 2 * gate.settings.hopLimit,
      () => `Turn ${length} in a row passed at ${gate.name}: ${describe(copy)}`,
    );
  }
}
