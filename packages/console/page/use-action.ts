import { errorMessage } from '@nexscope/protocol/errors';
import { useState } from 'preact/hooks';

export interface Action {
  busy: boolean;
  problem: string | undefined;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Something that the human sets off: one at a time, with its failure kept to show beside it. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; problem?: string }>({ busy: false });
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (state.busy) return;
    setState({ busy: true });
    setState({ busy: false, problem: await work().then(() => undefined, errorMessage) });
  }
  return { busy: state.busy, problem: state.problem, run };
}
