export { runRelay } from '@nexscope/relay-server/run';
