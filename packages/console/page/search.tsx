import { parseDate } from '@nexscope/text/dates';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Filter, isSearch } from './use-history.ts';

export function Search({ filter, onFilter }: { filter: Filter; onFilter(filter: Filter): void }): VNode {
  const form = useRef<HTMLFormElement>(null);
  const [open, setOpen] = useState(false);
  useLayoutEffect(() => {
    if (isSearch(filter)) return;
    form.current?.reset();
    setOpen(false);
  }, [filter]);

  function submit(event: Event): void {
    event.preventDefault();
    const data = new FormData(form.current ?? undefined);
    const field = (name: string): string | undefined => String(data.get(name) ?? '').trim() || undefined;
    onFilter({
      threadId: filter.threadId,
      words: field('words'),
      from: field('from')?.replace(/^@/, ''),
      since: parseDate(field('since') ?? '', false),
      until: parseDate(field('until') ?? '', true),
    });
  }

  return (
    <form class="search" ref={form} onSubmit={submit} aria-label="Search">
      <input
        id="search"
        type="search"
        name="words"
        aria-label="Search messages"
        placeholder={filter.threadId ? 'Search this thread' : 'Search'}
      />
      <button type="button" class="bare" aria-expanded={open} onClick={() => setOpen(!open)}>
        Filters
      </button>
      <div class="filters" hidden={!open}>
        <label>
          From <input name="from" placeholder="anyone" />
        </label>
        <label>
          Since <input name="since" type="date" />
        </label>
        <label>
          Until <input name="until" type="date" />
        </label>
        <button type="submit">Search</button>
      </div>
    </form>
  );
}
