import type { HandoffResults } from '@nexscope/client/teamwork/handoff-operations';
import type { Handlers } from '../operations/handler.ts';

export const handoffHandlers: Handlers<keyof HandoffResults> = {};
