import { errorMessage } from '@nexscope/protocol/errors';
import { render } from 'preact';
import { signIn } from './api.ts';
import { App } from './app.tsx';

// A new launch's address, pasted into this tab, differs only in its fragment.
addEventListener('hashchange', () => location.reload());

signIn().then(
  () => render(<App />, document.body),
  (error) =>
    render(
      <main class="empty">
        <h1>The console is locked</h1>
        <p>{errorMessage(error)}</p>
      </main>,
      document.body,
    ),
);
