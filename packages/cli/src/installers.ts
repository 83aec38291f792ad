// Each host's installer, under its name in the host table. A row with no line here is a type error.
export { claudeSetup as claude } from '@nexscope/claude-code/install';
export { codexSetup as codex } from '@nexscope/codex/install/setup';
export { geminiSetup as gemini } from '@nexscope/gemini/install';
export { opencodeSetup as opencode } from '@nexscope/opencode/install';
