import { LOCAL_RELAY } from '@nexscope/client/relay-address';
import { CAP, CAPS_HEADER, RESUME_HEADER, WIRE_VERSION } from '@nexscope/protocol/frames';
import { WebSocket } from 'ws';
import { ensureLocalRelay } from './local-relay.ts';

/** Where to connect, and as whom. */
export interface Target {
  relayUrl: string;
  token: string;
  name: string;
  resumeKey: string;
}

/** Opens a socket to the relay. `url` holds no secret. */
export async function dial(target: Target): Promise<{ url: string; open(): WebSocket }> {
  const { url, token } =
    target.relayUrl === LOCAL_RELAY ? await ensureLocalRelay() : { url: target.relayUrl, token: target.token };
  const query = new URLSearchParams({ name: target.name, token, v: WIRE_VERSION });
  const headers = { [CAPS_HEADER]: `${CAP.signals},${CAP.receipts}`, [RESUME_HEADER]: target.resumeKey };
  return { url, open: () => new WebSocket(`${url}?${query}`, { headers, perMessageDeflate: false }) };
}
