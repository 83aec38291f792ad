import { type Syntax, splitLine } from '@nexscope/commands/syntax';
import { formatBytes } from '@nexscope/protocol/limits';
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { call, type Progress, sayWithFile } from './api.ts';
import { Icon, Problem } from './parts.tsx';
import { useAction } from './use-action.ts';

const SAY: Syntax = { name: 'say', mentions: true, text: '[TEXT]' };

export function Composer({ names, threadId }: { names: string[]; threadId: string | undefined }): VNode {
  const input = useRef<HTMLTextAreaElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const [draft, setDraft] = useState({ text: '', caret: 0 });
  const [choice, setChoice] = useState<number | 'closed'>(0);
  const [files, setFiles] = useState<File[]>([]);
  const [dragging, setDragging] = useState(false);
  const [progress, setProgress] = useState<Progress>();
  const [notes, setNotes] = useState<string[]>([]);
  const { run, busy, problem } = useAction();

  function attach(list: FileList | null | undefined): void {
    const added = [...(list ?? [])];
    setFiles((old) => [...old, ...added]);
  }
  useEffect(() => {
    function onDrag(event: DragEvent): void {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setDragging(event.type === 'dragover');
      if (event.type === 'drop') attach(event.dataTransfer.files);
    }
    const stop = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, onDrag, { signal: stop.signal });
    return () => stop.abort();
  }, []);

  const typed = /(?:^|\s)[@＠]([\w/-]*)$/.exec(draft.text.slice(0, draft.caret))?.[1]?.toLowerCase();
  const offered =
    typed === undefined || choice === 'closed'
      ? []
      : names.filter((name) => name.toLowerCase().startsWith(typed)).slice(0, 8);
  const active = Number(choice) % offered.length;

  function read({ value, selectionStart }: HTMLTextAreaElement): void {
    setDraft({ text: value, caret: selectionStart });
  }

  function complete(name: string): void {
    if (!input.current) return;
    input.current.setRangeText(`${name} `, draft.caret - (typed?.length ?? 0), draft.caret, 'end');
    input.current.focus();
    read(input.current);
  }

  /** Each file is a message. The text goes with the first, and the rest follow on its thread. */
  async function send(): Promise<void> {
    if (!draft.text.trim() && files.length === 0) return;
    const { mentions: to, text } = splitLine(SAY, draft.text);
    let params = { to, text, threadId };
    setNotes([]);
    for (const file of files.length > 0 ? files : [undefined]) {
      const result = await (file ? sayWithFile(params, file, setProgress) : call('say', params)).finally(() =>
        setProgress(undefined),
      );
      params = { to, text: undefined, threadId: to.length > 0 ? result.threadId : threadId };
      const left = file === files.at(-1) ? '' : to.map((name) => `@${name} `).join('');
      setDraft({ text: left, caret: 0 });
      setFiles((old) => old.filter((each) => each !== file));
      setNotes(result.warnings);
    }
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.isComposing || event.shiftKey) return;
    const name = offered[active];
    if (name && (event.key === 'Enter' || event.key === 'Tab')) complete(name);
    else if (name && event.key === 'ArrowDown') setChoice(active + 1);
    else if (name && event.key === 'ArrowUp') setChoice(active + offered.length - 1);
    else if (name && event.key === 'Escape') setChoice('closed');
    else if (event.key === 'Enter') void run(send);
    else return;
    event.preventDefault();
  }

  return (
    <div class={dragging ? 'composer dragging' : 'composer'}>
      {offered.length > 0 && (
        <div class="names" id="names" role="listbox" aria-label="Names">
          {offered.map((name, index) => (
            <button
              type="button"
              key={name}
              id={`name-${index}`}
              role="option"
              tabIndex={-1}
              aria-selected={index === active}
              onClick={() => complete(name)}
            >
              @{name}
            </button>
          ))}
        </div>
      )}
      {files.map((file, index) => (
        <div class="file" key={index}>
          <Icon name="file" />
          <bdi>{file.name}</bdi>
          <span class="quiet">{index === 0 && progress ? progress.label : formatBytes(file.size)}</span>
          {index === 0 && progress && <progress aria-label={progress.label} value={progress.share} />}
          <button
            type="button"
            class="bare"
            disabled={busy}
            aria-label={`Remove ${file.name}`}
            onClick={() => setFiles(files.toSpliced(index, 1))}
          >
            <Icon name="close" />
          </button>
        </div>
      ))}
      <div class="compose">
        <button
          type="button"
          class="bare"
          aria-label="Attach files"
          title="Attach files"
          onClick={() => picker.current?.click()}
        >
          <Icon name="attach" />
        </button>
        <input
          type="file"
          multiple
          hidden
          ref={picker}
          onChange={({ currentTarget }) => {
            attach(currentTarget.files);
            currentTarget.value = '';
          }}
        />
        <textarea
          id="composer"
          ref={input}
          rows={1}
          readOnly={busy}
          aria-label="Message"
          aria-autocomplete="list"
          aria-controls={offered.length > 0 ? 'names' : undefined}
          aria-activedescendant={offered.length > 0 ? `name-${active}` : undefined}
          placeholder={dragging ? 'Drop to attach' : threadId ? 'Reply on this thread' : 'Message everyone, or @name'}
          value={draft.text}
          onInput={({ currentTarget }) => {
            read(currentTarget);
            setChoice(0);
          }}
          onKeyUp={({ currentTarget }) => read(currentTarget)}
          onClick={({ currentTarget }) => read(currentTarget)}
          onKeyDown={onKeyDown}
          onPaste={({ clipboardData }) => attach(clipboardData?.files)}
        />
        <button type="button" class="primary" aria-busy={busy} onClick={() => run(send)}>
          Send
        </button>
      </div>
      <Problem text={problem} />
      <div role="status">
        {notes.map((note) => (
          <p class="reason" key={note}>
            {note}
          </p>
        ))}
      </div>
    </div>
  );
}
