const fields = (...names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, `\${${name}}`]));

/**
 * The Codex events that we hook, each with the fields that it passes to the MCP server's `hook` tool.
 * Codex trusts a hook by its content, so a change here makes every user review the hooks again.
 * A hook fails if it names a field that its event lacks.
 */
export const CODEX_HOOKS: Record<string, Record<string, string>> = {
  SessionStart: fields('session_id'),
  UserPromptSubmit: fields('session_id', 'prompt'),
  PreToolUse: fields('session_id', 'cwd', 'tool_name', 'tool_input'),
  PermissionRequest: fields('session_id'),
  PostToolUse: fields('session_id'),
  Interrupt: fields('session_id'),
  Stop: fields('session_id'),
};
