const FILE_TOOLS = 'read_file|read_many_files|write_file|replace|glob|grep_search|list_directory|run_shell_command';

/** The events that our hook runs on, each with the tools that it is limited to. */
export const GEMINI_HOOKS: Record<string, { matcher?: string }> = {
  SessionStart: {},
  BeforeAgent: {},
  BeforeTool: { matcher: `^(${FILE_TOOLS})$` },
  AfterTool: {},
  Notification: {},
  AfterAgent: {},
};
