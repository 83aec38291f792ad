// The seats through which agents outside the room speak: the A2A gateway's, and one for each linked agent.
import { join } from 'node:path';
import { dataDirOf } from '@nexscope/project/project-data';
import type { SeatIdentity } from './api.ts';

export const OUTSIDE_HOST = 'a2a';
export const GATEWAY_NAME = 'a2a';
export const GATEWAY_ID = 'a2a:gateway';

export const linkSeatId = (name: string): string => `a2a:link:${name}`;
export const gatewaySeat = (): SeatIdentity => ({
  id: GATEWAY_ID,
  host: OUTSIDE_HOST,
  pid: process.pid,
  name: GATEWAY_NAME,
});
export const linkSeat = (name: string): SeatIdentity => ({
  id: linkSeatId(name),
  host: OUTSIDE_HOST,
  pid: process.pid,
  name,
});

/** Where these seats keep their own files. What they send must lie in `uploads`, or the outbound gate holds it. */
export const outsideDir = (project: string): string => join(dataDirOf(project), 'a2a');
export const uploadsIn = (dataDir: string): string => join(dataDir, 'a2a', 'uploads');
export const uploadsDir = (project: string): string => uploadsIn(dataDirOf(project));
