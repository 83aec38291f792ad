export { runBridge as main } from '@nexscope/opencode/bridge';
