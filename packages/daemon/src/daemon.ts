// Assembles the daemon. Features register nothing themselves: this file lists, in order, what runs for a call,
// around a flush, at each heartbeat, and for each event of the relay link.

import type { JoinRecord } from '@nexscope/project/join-record';
import type { RelayFrame } from '@nexscope/protocol/frames';
import type { Logger } from 'pino';
import { LinkedAgentsProcess, linkHandlers } from './a2a/links.ts';
import { outsideSeatHandlers } from './a2a/outside-seats.ts';
import { Claims } from './claims/claims.ts';
import { claimHandlers } from './claims/handlers.ts';
import type { Core } from './core/core.ts';
import { type AllHandlers, dispatcher, type ProcessSteps } from './core/dispatch.ts';
import { FileStore } from './core/file-store.ts';
import type { Dispatch } from './core/server.ts';
import { pinFirstKey } from './delivery/keys.ts';
import { Outbox } from './delivery/outbox.ts';
import { Receipts } from './delivery/receipts.ts';
import { MessageReceiver } from './delivery/receiver.ts';
import { parseSignal, type Signal } from './delivery/signals.ts';
import { ThreadMembers } from './delivery/thread-members.ts';
import type { Upkeep } from './folder/upkeep.ts';
import { expireFollows, followHandlers } from './follows/follows.ts';
import { handoffHandlers } from './handoffs/handlers.ts';
import { helperHandlers } from './helpers/helpers.ts';
import { playbookHandlers } from './helpers/playbooks.ts';
import { historyHandlers } from './history/search.ts';
import { acceptHandlers } from './inbox/accept.ts';
import { inboxHandlers } from './inbox/inbox.ts';
import { Notifier } from './inbox/notify.ts';
import { turnAwayHandlers } from './inbox/turn-away.ts';
import { Store } from './journal/store.ts';
import { Link } from './link/link.ts';
import { Membership } from './membership/membership.ts';
import { modeHandlers } from './membership/mode.ts';
import { roomHandlers } from './membership/rooms.ts';
import { sealedRoomHandlers, sendRevocations } from './membership/sealed-rooms.ts';
import { startHandlers } from './membership/start.ts';
import { statusHandlers } from './membership/status.ts';
import { askHandlers, rerouteAnswers } from './messaging/ask.ts';
import { cancelHandlers } from './messaging/cancel.ts';
import { returnUnanswered } from './messaging/own-reply.ts';
import { sayHandlers } from './messaging/say.ts';
import { SecretScanner } from './outbound/scanner.ts';
import { settingsOf } from './policy/joining.ts';
import { Presence, presenceHandlers } from './presence/presence.ts';
import { Subscriptions, subscriptionHandlers } from './presence/subscriptions.ts';
import { Pruner, pruneHandlers } from './pruning/pruner.ts';
import { recordHumanCommand, Seats } from './seats/seats.ts';
import { Tasks } from './seats/tasks.ts';
import { turnHandlers } from './seats/turns.ts';
import { Waker } from './seats/waker.ts';
import { FileReceiver } from './transfers/file-receiver.ts';
import { FileSender } from './transfers/file-sender.ts';
import type { Clock, Timer } from './util/clock.ts';
import { Waits } from './util/waits.ts';

export interface Daemon extends Core {
  readonly receiver: MessageReceiver;
  readonly outbox: Outbox;
  readonly receipts: Receipts;
  readonly threadMembers: ThreadMembers;
  readonly fileSender: FileSender;
  readonly fileReceiver: FileReceiver;
  readonly seats: Seats;
  readonly tasks: Tasks;
  readonly waker: Waker;
  readonly scanner: SecretScanner;
  readonly notifier: Notifier;
  readonly pruner: Pruner;
  readonly membership: Membership;
  readonly upkeep: Upkeep;
  readonly claims: Claims;
  readonly presence: Presence;
  readonly subscriptions: Subscriptions;
  readonly linkedAgents: LinkedAgentsProcess;
}

export interface DaemonOptions {
  project: string;
  record: JoinRecord | undefined;
  log: Logger;
  clock: Clock;
  upkeep: Upkeep;
  /** Tells the callers who wait for the daemon how far it is. */
  report: (line: string) => void;
}

/** An operation that has no handler here is a type error. */
const HANDLERS: AllHandlers<Daemon> = {
  ...historyHandlers,
  ...turnHandlers,
  ...sayHandlers,
  ...askHandlers,
  ...cancelHandlers,
  ...handoffHandlers,
  ...inboxHandlers,
  ...acceptHandlers,
  ...turnAwayHandlers,
  ...followHandlers,
  ...pruneHandlers,
  ...startHandlers,
  ...statusHandlers,
  ...modeHandlers,
  ...roomHandlers,
  ...sealedRoomHandlers,
  ...claimHandlers,
  ...presenceHandlers,
  ...subscriptionHandlers,
  ...helperHandlers,
  ...playbookHandlers,
  ...linkHandlers,
  ...outsideSeatHandlers,
};

/** What `Store.flush` runs around its `fdatasync`. A step that throws is logged, and the next one still runs. */
function orderFlushSteps(daemon: Daemon): void {
  const { store, outbox, receiver, tasks, files, fileSender, receipts, waker } = daemon;
  const { notifier, claims, presence, subscriptions, waits } = daemon;
  // These may commit, and their events are part of the same flush.
  store.beforeFlush = [
    outbox.expireOverdue,
    receiver.deliverLocal,
    () => returnUnanswered(daemon),
    tasks.releaseForNewSeats,
    tasks.assign,
  ];
  // The events are on disk now, so these may tell peers, seats and callers of them.
  store.afterFlush = [
    files.moveFiles,
    outbox.sendTexts,
    fileSender.sendFiles,
    daemon.threadMembers.announce,
    receipts.sendPending,
    waker.wakeSeats,
    notifier.notifyDesktop,
    notifier.runNotifyCommand,
    claims.rescheduleExpiry,
    presence.shareIfChanged,
    subscriptions.publish,
    waits.check,
  ];
}

/** Returns the function that starts the heartbeat, or changes its interval. */
function createHeartbeat(daemon: Daemon): (seconds: number) => void {
  const { clock, link, store, seats, outbox, receipts, tasks, waker, linkedAgents, claims, presence } = daemon;
  const steps: (() => void)[] = [
    seats.closeEnded,
    outbox.resendStuck,
    receipts.resendStuck,
    tasks.expireUnanswered,
    tasks.expireSeatless,
    () => expireFollows(daemon),
    waker.recoverStuckSeats,
    linkedAgents.keepRunning,
    claims.refresh,
    presence.share,
    daemon.files.retryStuck,
    daemon.pruner.applyKeepDays,
  ];
  let timer: Timer | undefined;
  let current = 0;
  return (seconds) => {
    if (seconds === current) return;
    current = seconds;
    timer?.cancel();
    timer = clock.setInterval(() => {
      link.ping();
      for (const step of steps) store.tryOrLog('do routine work', step);
      store.scheduleFlush();
    }, seconds * 1000);
  };
}

function onSignal({ receipts, threadMembers, fileSender, fileReceiver }: Daemon, from: string, signal: Signal): void {
  switch (signal.kind) {
    case 'receipts':
      receipts.onReceipts(from, signal);
      break;
    case 'noted':
      receipts.onNoted(from, signal);
      break;
    case 'thread':
      threadMembers.onSignal(from, signal);
      break;
    case 'offer':
      fileReceiver.onOffer(from, signal);
      break;
    default:
      fileSender.onSignal(from, signal);
  }
}

/** `Link` handles `presence` frames itself, and `sendRevocations` waits for its own `revoked` frame. */
function onFrame(daemon: Daemon, frame: RelayFrame): void {
  const { receiver, outbox, fileSender, fileReceiver, presence } = daemon;
  switch (frame.type) {
    case 'msg':
      receiver.onMessage(frame);
      break;
    case 'signal': {
      const signal = parseSignal(daemon, frame.from, frame.body);
      if (signal) onSignal(daemon, frame.from, signal);
      break;
    }
    case 'ack':
      outbox.onAck(frame);
      fileSender.onFrame(frame);
      break;
    case 'error':
      outbox.onError(frame);
      fileSender.onFrame(frame);
      fileReceiver.onError(frame);
      break;
    case 'pong':
      fileSender.onFrame(frame);
      break;
    case 'file-start':
      fileReceiver.onFileStart(frame);
      break;
    case 'file-end':
      fileReceiver.onFileEnd(frame);
      break;
    case 'info':
      presence.onInfo(frame);
      break;
  }
}

function listenToLink(daemon: Daemon): void {
  const { link, store, receiver, outbox, receipts, fileSender, fileReceiver } = daemon;
  const { membership, presence, subscriptions } = daemon;
  link.on('frame', (frame) => onFrame(daemon, frame));
  link.on('chunk', (chunk) => fileReceiver.onChunk(chunk));
  link.on('signer', (name, key) => pinFirstKey(daemon, name, key));
  // This runs before the next `outbox.sendTexts`, so nothing is sent to a member who is about to be revoked.
  link.on('up', () => void sendRevocations(daemon));
  link.on('down', () => {
    outbox.onDisconnect();
    fileSender.onDisconnect();
    fileReceiver.onDisconnect();
    presence.onDisconnect();
  });
  link.on('roster', (names) => {
    receiver.recordNewMembers(names);
    outbox.onRosterChange(names);
    fileSender.onRosterChange(names);
    receipts.onRosterChange(names);
    daemon.threadMembers.onRosterChange(names);
  });
  link.on('change', () => {
    store.scheduleFlush();
    subscriptions.markChanged();
  });
  link.on('evicted', (problem) => membership.onEvicted(problem));
}

/** Adds the services to the core itself and not to a copy, because some of its fields change. */
function addServices(core: Core, upkeep: Upkeep): Daemon {
  const receiver = new MessageReceiver(core);
  const seats = new Seats(core);
  const claims = new Claims(core);
  const presence = new Presence(core, seats, claims);
  return Object.assign(core, {
    receiver,
    outbox: new Outbox(core),
    receipts: new Receipts(core),
    threadMembers: new ThreadMembers(core),
    fileSender: new FileSender(core),
    fileReceiver: new FileReceiver(core, receiver),
    seats,
    tasks: new Tasks(core, seats),
    waker: new Waker(core, seats),
    scanner: new SecretScanner(core.clock),
    notifier: new Notifier(core),
    pruner: new Pruner(core),
    membership: new Membership(core),
    upkeep,
    claims,
    presence,
    subscriptions: new Subscriptions(core, presence),
    linkedAgents: new LinkedAgentsProcess(core),
  });
}

export async function assemble({ project, record, log, clock, upkeep, report }: DaemonOptions): Promise<Daemon> {
  const { dataDir } = upkeep.bound;
  const store = await Store.open(dataDir, log, clock, (events) =>
    report(`Reading the history: ${events} events so far.`),
  );
  const files = new FileStore(dataDir, project, upkeep, store, clock);
  files.recover();
  const daemon = addServices(
    {
      project,
      dataDir,
      log,
      clock,
      store,
      files,
      record,
      name: record?.name ?? '',
      settings: settingsOf(record),
      link: new Link(log, clock),
      waits: new Waits(clock),
      asks: new Set(),
    },
    upkeep,
  );
  orderFlushSteps(daemon);
  listenToLink(daemon);
  const setHeartbeat = createHeartbeat(daemon);
  daemon.membership.on('change', () => {
    daemon.linkedAgents.onMembershipChange();
    daemon.claims.onMembershipChange();
    daemon.subscriptions.markChanged();
    daemon.pruner.applyKeepDays();
    setHeartbeat(daemon.settings.heartbeatSeconds);
  });

  daemon.membership.resume();
  store.tryOrLog('close the seats that ended', () => daemon.seats.closeEnded());
  store.tryOrLog('pass on answers that no call took', () => rerouteAnswers(daemon, [...store.state.answers.keys()]));
  return daemon;
}

export const dispatcherFor = (ready: Promise<Daemon>, process: ProcessSteps): Dispatch =>
  dispatcher({ ready, handlers: HANDLERS, onHumanCommand: recordHumanCommand, ...process });
