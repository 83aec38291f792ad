import type { ClaimResults } from '@nexscope/client/teamwork/claim-operations';
import type { Handlers } from '../operations/handler.ts';

export const claimHandlers: Handlers<keyof ClaimResults> = {};
