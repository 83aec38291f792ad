// Push notifications. They go only to the hosts that the human named, and follow no redirect.
import type { TaskPushNotificationConfig } from '@a2a-js/sdk';
import { V03PushNotificationSerializer } from '@a2a-js/sdk/compat/v0_3/server';
import { PushNotificationNotSupportedError, RequestMalformedError } from '@a2a-js/sdk/errors';
import { V1PushNotificationSerializer } from '@a2a-js/sdk/server';
import { taskOf } from './parts.ts';
import type { Push, StoredTask } from './task-store.ts';

const TIMEOUT_MS = 10_000;
const HEADER_VALUE = /^[ -~]{0,4096}$/;

export class Pusher {
  /** The tasks that are being pushed, and whether each has changed since. */
  private readonly busy: Map<string, boolean> = new Map();

  constructor(
    /** Each is `HOST` or `HOST:PORT`. */
    private readonly hosts: string[],
    private readonly warn: (line: string) => void,
  ) {}

  get enabled(): boolean {
    return this.hosts.length > 0;
  }

  check({ url, token, authentication }: TaskPushNotificationConfig): void {
    if (!this.enabled) throw new PushNotificationNotSupportedError('This gateway was started without --allow-push.');
    const target = URL.canParse(url) && url.length <= 2000 ? new URL(url) : undefined;
    if (!target || !/^https?:$/.test(target.protocol) || target.username || target.password)
      throw new RequestMalformedError('The push URL must be http or https, with no user or password.');
    const port = target.port || (target.protocol === 'https:' ? '443' : '80');
    if (!this.hosts.includes(target.hostname) && !this.hosts.includes(`${target.hostname}:${port}`))
      throw new RequestMalformedError("That host is not allowed. The gateway's human can add it to --allow-push.");
    if (![token, authentication?.scheme, authentication?.credentials].every((value) => HEADER_VALUE.test(value ?? '')))
      throw new RequestMalformedError('A push token or credential must be at most 4096 ASCII characters.');
  }

  /** In order. A slow receiver misses the states in between, and gets the latest. */
  async notify(task: StoredTask): Promise<void> {
    const running = this.busy.has(task.id);
    this.busy.set(task.id, true);
    if (running) return;
    while (this.busy.get(task.id)) {
      this.busy.set(task.id, false);
      await Promise.all(task.pushes.map((push) => this.post(task, push)));
    }
    this.busy.delete(task.id);
  }

  private async post(task: StoredTask, { config, version }: Push): Promise<void> {
    try {
      // The gateway may have been restarted with fewer hosts.
      this.check(config);
      const serializer = version === '0.3' ? new V03PushNotificationSerializer() : new V1PushNotificationSerializer();
      const { body, contentType } = serializer.serialize({ payload: { $case: 'task', value: taskOf(task) } });
      const { scheme, credentials } = config.authentication ?? {};
      const headers = {
        'content-type': contentType,
        ...(config.token && { 'x-a2a-notification-token': config.token }),
        ...(scheme && credentials && { authorization: `${scheme} ${credentials}` }),
      };
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(config.url, { method: 'POST', headers, body, redirect: 'manual', signal });
      await response.body?.cancel();
      if (!response.ok) throw new Error(`It answered ${response.status}.`);
    } catch (error) {
      this.warn(`A push to ${new URL(config.url).host} failed. ${(error as Error).message}`);
    }
  }
}
