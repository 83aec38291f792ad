// Puts the parts together. A new feature is a new file and a line here.
import type { JoinRecord } from '@nexscope/project/join-record';
import { dataDir } from '@nexscope/project/paths';
import type { Logger } from 'pino';
import { runLinks } from './a2a/links.ts';
import { Claims } from './claims/claims.ts';
import type { Core } from './core/core.ts';
import { FileStore } from './core/file-store.ts';
import { pinKeys } from './delivery/keys.ts';
import { expireOutbox, Outbox } from './delivery/outbox.ts';
import { exchangeReceipts } from './delivery/receipts.ts';
import { deliverLocally, MessageReceiver } from './delivery/receiver.ts';
import { notifyHuman } from './inbox/notify.ts';
import { Store } from './journal/store.ts';
import { Link } from './link/link.ts';
import { Membership } from './membership/membership.ts';
import { repeatRevocations } from './membership/sealed-rooms.ts';
import { rerouteAnswers } from './messaging/ask.ts';
import { settingsOf } from './policy/joining.ts';
import { Presence } from './presence/presence.ts';
import { Subscriptions } from './presence/subscriptions.ts';
import { Seats } from './seats/seats.ts';
import { assignTasks, expireTasks } from './seats/tasks.ts';
import { wakeSeats } from './seats/waker.ts';
import { FileReceiver } from './transfers/file-receiver.ts';
import { FileSender } from './transfers/file-sender.ts';
import { Waits } from './util/waits.ts';

export interface Daemon extends Core {
  readonly membership: Membership;
  readonly seats: Seats;
  readonly claims: Claims;
  readonly presence: Presence;
  readonly subscriptions: Subscriptions;
}

function beat(core: Core, membership: Membership): void {
  let heartbeat: NodeJS.Timeout | undefined;
  let seconds = 0;
  membership.onChange.push(() => {
    if (seconds === core.settings.heartbeatSeconds) return;
    seconds = core.settings.heartbeatSeconds;
    clearInterval(heartbeat);
    heartbeat = setInterval(() => {
      core.link.ping();
      for (const tick of core.ticks) core.store.tryOrLog('do routine work', tick);
      core.store.scheduleFlush();
    }, seconds * 1000);
  });
}

export async function assemble(project: string, record: JoinRecord | undefined, log: Logger): Promise<Daemon> {
  const store = await Store.open(dataDir(project), log);
  const core: Core = {
    project,
    log,
    store,
    record,
    name: record?.name ?? '',
    settings: settingsOf(record),
    ticks: [],
    files: new FileStore(dataDir(project)),
    link: new Link(log),
    waits: new Waits(),
    asks: new Set(),
  };
  const membership = new Membership(core);
  const seats = new Seats(core);
  const receiver = new MessageReceiver(core);
  core.link.on('change', () => store.scheduleFlush());
  core.files.follow(store);
  pinKeys(core);
  repeatRevocations(core);
  expireOutbox(core);
  deliverLocally(core, receiver);
  new Outbox(core);
  new FileSender(core);
  new FileReceiver(core, receiver);
  exchangeReceipts(core);
  assignTasks(core, seats);
  expireTasks(core, seats);
  wakeSeats(core, seats);
  notifyHuman(core);
  runLinks(core, membership);
  const claims = new Claims(core, membership);
  const presence = new Presence(core, seats, claims);
  const subscriptions = new Subscriptions(core, presence, membership);
  store.tellers.push(() => core.waits.check());
  beat(core, membership);

  membership.resume();
  store.tryOrLog('close the seats that ended', () => seats.closeEnded());
  store.tryOrLog('pass on answers that no call took', () => rerouteAnswers(core, [...store.state.answers.keys()]));
  return Object.assign(core, { membership, seats, claims, presence, subscriptions });
}
