import type { HelperResults } from '@nexscope/client/teamwork/helper-operations';
import type { Handlers } from '../operations/handler.ts';

export const helperHandlers: Handlers<keyof HelperResults> = {};
