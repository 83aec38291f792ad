export { expansion } from '@nexscope/claude-code/expansion';
export { answerCommand } from '@nexscope/claude-code/slash';
