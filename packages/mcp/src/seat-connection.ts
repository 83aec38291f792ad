// The server's long-lived connection: it tells the daemon that the seat is alive, and carries wake-ups back.
import type { SeatIdentity } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import type { Requester } from '@nexscope/client/find-daemon';
import { stayConnected } from '@nexscope/client/stay-connected';
import { logHookFailure } from '@nexscope/hooks/hook-call';
import type { McpHost } from '@nexscope/hooks/mcp-host';

export class SeatConnection {
  readonly close: () => void;
  private connection: Connection | undefined;
  private announced = '';

  constructor(
    private readonly host: McpHost,
    private readonly seat: SeatIdentity,
    requester: () => Requester,
  ) {
    const failed = (error: unknown): void => {
      logHookFailure(seat.host, error);
      this.refresh();
    };
    this.close = stayConnected({
      requester,
      onConnect: (connection) => {
        connection.listeners = {
          wake: ({ line }) => host.wake?.(seat, line).catch(failed),
          tell: () => host.tell?.(seat).catch(failed),
        };
        this.connection = connection;
        this.announced = '';
        return this.announce();
      },
      onDisconnect: (error) => {
        this.connection = undefined;
        if (error) logHookFailure(seat.host, error);
      },
    });
  }

  /** Tells the daemon if what the host can do has changed. */
  refresh(): void {
    this.announce().catch((error: unknown) => logHookFailure(this.seat.host, error));
  }

  private async announce(): Promise<void> {
    const abilities = this.host.abilities?.() ?? {};
    if (!this.connection || JSON.stringify(abilities) === this.announced) return;
    this.announced = JSON.stringify(abilities);
    await this.connection.call('attach', abilities);
  }
}
