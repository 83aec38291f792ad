// The `mode` operation: manual or auto, and the status line.
import type { ValidParams } from '@nexscope/client/operations';
import { readConfig } from '@nexscope/project/config-file';
import { configPath } from '@nexscope/project/paths';
import type { Settings } from '@nexscope/project/settings';
import { NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';
import type { Core } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { gateInputOf } from '../delivery/receiver.ts';
import { scanForSecret, type WithScanner } from '../outbound/gate.ts';
import { MEANS_EVERYONE, resolveAddresses } from '../policy/addresses.ts';
import { keptAutoFrom, loosenedSettings } from '../policy/joining.ts';
import { standingLeave } from '../policy/leave.ts';
import { directoryOf, type WithSeats } from '../seats/seats.ts';
import { isApproved } from '../state/requests.ts';
import type { WithMembership } from './membership.ts';

type ModeContext = WithMembership & WithScanner;

/** Moves unread automatic tasks back to the inbox, if the gate would now hold their sender's mentions. */
export function holdAutomaticTasks(daemon: Core): void {
  const { store } = daemon;
  const input = gateInputOf(daemon);
  const unread = [...store.state.tasks.values()].filter((task) => !isApproved(task) && !task.shown);
  const positions = unread.filter(({ message }) => !standingLeave(message, input)).map((task) => task.position);
  if (positions.length > 0) store.commit({ t: 'rerouted', positions, route: 'held', why: 'manual' });
}

/** An edit of the list in the config counts at once, so that `mode auto` right after it trusts nobody else. */
function presentAutoFrom({ project, record, settings }: Core): string[] {
  const configured = readConfig(configPath(project)).settings;
  const { autoFrom = [] } = configured;
  const edited = autoFrom.length > 0 && autoFrom.join() !== record?.configured.autoFrom?.join();
  return edited && settings.mode !== 'auto' ? autoFrom : keptAutoFrom(settings, configured);
}

function planMode(daemon: WithSeats, params: ValidParams<'mode'>): { settings: Settings; warnings: string[] } {
  const { mode } = params;
  const from = params.from.filter((name) => daemon.store.state.peers.has(name) || !MEANS_EVERYONE.test(name));
  const everyone = params.everyone || from.length < params.from.length;
  if ((from.length > 0 || everyone) && mode !== 'auto')
    throw new NexscopeError('bad_params', 'Names go with auto mode. Give mode "auto" too.');
  if (from.length > 0 && everyone)
    throw new NexscopeError('bad_params', 'Auto mode is for everyone or for these names. Give one of the two.');
  if (mode !== 'auto') return { settings: { ...daemon.settings, ...(mode && { mode }) }, warnings: [] };
  const { to: named, ...addressing } = resolveAddresses(from, directoryOf(daemon));
  const autoFrom = everyone || named.length > 0 ? named : presentAutoFrom(daemon);
  const warnings = addressing.warnings.map(({ text }) => text);
  if (autoFrom.length > 0 && !daemon.record?.room)
    warnings.push('With a shared token, anyone can take a name that is not in use. A sealed room prevents that.');
  return { settings: { ...daemon.settings, mode, autoFrom }, warnings };
}

export const modeHandlers: Handlers<ModeContext, 'mode'> = {
  mode: {
    async humanAct(daemon, params) {
      const { mode, from, everyone, status } = params;
      // Every member sees the status line, so it passes the outbound gate too.
      const exposing = status && (daemon.settings.outbound === 'review' || (await scanForSecret(daemon, status)));
      const parts = [
        ...loosenedSettings(daemon.settings, planMode(daemon, params).settings),
        ...(exposing ? [`show everyone the status ${quoteInline(status)}`] : []),
      ];
      if (parts.length === 0) return undefined;
      const effect = mode === 'auto' ? ' It would then act on mentions without asking you.' : '';
      const args = [
        'mode',
        ...(mode ? [mode] : []),
        ...from.map((name) => `@${name}`),
        ...(everyone ? ['--everyone'] : []),
        ...(status ? [`--status=${status}`] : []),
      ];
      return {
        what: parts.join(', and '),
        args,
        question: `Your agent wants to ${parts.join(', and ')}.${effect} Allow it?`,
        params,
      };
    },
    run(daemon, params) {
      const { mode, status } = params;
      const { settings, warnings } = planMode(daemon, params);
      // Whoever names the config's members here, means them in this room.
      const names = daemon.record?.configured.autoFrom ?? [];
      const confirms = names.length > 0 && names.every((name) => settings.autoFrom.includes(name));
      if (mode) daemon.membership.update({ settings, ...(confirms && { autoFromRoom: daemon.store.state.room }) });
      if (status !== undefined) daemon.membership.update({ status: status.replace(/\s+/g, ' ').trim() || undefined });
      holdAutomaticTasks(daemon);
      return {
        mode: settings.mode,
        autoFrom: settings.mode === 'auto' ? settings.autoFrom : [],
        status: daemon.record?.status,
        warnings,
      };
    },
  },
};
