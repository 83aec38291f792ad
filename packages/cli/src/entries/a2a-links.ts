export { linkAgent } from '@nexscope/a2a/link/command';
export { runLinks as main } from '@nexscope/a2a/link/process';
