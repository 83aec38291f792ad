/** Runs `action` at once, and then at most once in each interval. The last request is never dropped. */
export function throttle(intervalMs: number, action: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  let wanted = false;
  function run(): void {
    wanted = timer !== undefined;
    if (wanted) return;
    timer = setTimeout(() => {
      timer = undefined;
      if (wanted) run();
    }, intervalMs);
    action();
  }
  return run;
}
