export { runHook as main } from '@nexscope/gemini/hook';
