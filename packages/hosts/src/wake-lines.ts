// The only words that nexscope ever puts in a user's place. They are fixed, so no peer can speak through them.

export const WAKE_LINE = 'nexscope: a task from the room waits for you. If it is not shown here, call nexscope_poll.';
/** Makes a host run its prompt hook, which shows the human a notice and ends the turn before any model call. */
export const NOTICE_LINE = 'nexscope: there is a notice for your human. You need to do nothing.';
export const CONTINUE_LINE = 'nexscope: a task from the room waits for you.';

export const isWakeUp = (prompt: string): boolean => prompt.includes(WAKE_LINE) || prompt.includes(NOTICE_LINE);
