// The small pieces that every pane uses.
import type { Message, Status } from '@nexscope/client/api';
import { formatBytes } from '@nexscope/protocol/limits';
import { handoffLines } from '@nexscope/render/message';
import { visible } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import { type Context, createContext, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { saveFile } from './api.ts';
import { Markdown } from './markdown.tsx';
import { useAction } from './use-action.ts';

/** The project's folder. */
export const ProjectFolder: Context<string | undefined> = createContext<string | undefined>(undefined);

const ICONS = {
  agent: 'M4 5l3 3-3 3M9 11h3',
  file: 'M9 2H4v12h8V5zM9 2v3h3',
  attach: 'M8 3v10M3 8h10',
  close: 'M4 4l8 8M12 4l-8 8',
  check: 'M3 8.5l3.5 3.5L13 4.5',
} as const;

/** Whose mentions auto mode releases. The daemon gives the names only while that mode is on. */
export const autoAudience = ({ autoFrom = [] }: Status, most: number = autoFrom.length): string =>
  autoFrom.length > 0 ? nameList(autoFrom, most) : 'everyone';

export function Icon({ name }: { name: keyof typeof ICONS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function Problem({ text }: { text: string | undefined }): VNode | null {
  return text ? (
    <p class="problem" role="alert">
      {visible(text)}
    </p>
  ) : null;
}

/** A human is a round initial, and an agent a square prompt: shape and word tell them apart, not colour alone. */
export function Byline({ message, me }: { message: Message; me: string | undefined }): VNode {
  const { from, role, seat, to, seats = {}, kind } = message;
  const agent = role !== 'user';
  const address = (name: string): string => (Object.hasOwn(seats, name) ? `${name}/${seats[name]}` : name);
  const audience = to.map(address).map((name) => (name === me ? 'you' : name));
  return (
    <>
      <span class={agent ? 'avatar agent' : 'avatar'} aria-hidden="true">
        {agent ? <Icon name="agent" /> : from[0]}
      </span>
      <b>{from}</b>
      <span class={agent ? 'tag agent' : 'tag human'}>{agent ? `agent${seat ? ` · ${seat}` : ''}` : 'human'}</span>
      <span class="quiet">to {audience.join(', ') || 'everyone'}</span>
      {message.handoff && <span class="tag">hand-off</span>}
      {(kind === 'question' || kind === 'note') && <span class="tag">{kind}</span>}
    </>
  );
}

export function Body({ message }: { message: Message }): VNode {
  const { file, direction, gate, text } = message;
  const { run, problem, busy } = useAction();
  const name = visible(file?.name ?? '');
  const inside = `${useContext(ProjectFolder)}/`;
  // An agent chooses the name, so its human is shown the file that was really read.
  const source = file?.path.startsWith(inside) ? file.path.slice(inside.length) : file?.path;
  const handoff = handoffLines(message).join('\n');
  return (
    <>
      {text && <Markdown text={text} />}
      {file && (
        <div class="file">
          <Icon name="file" />
          <bdi>{direction === 'out' && gate === 'held' ? visible(source ?? '') : name}</bdi>
          <span class="quiet">{gate === 'rejected' && direction === 'in' ? 'deleted' : formatBytes(file.size)}</span>
          {direction === 'in' && gate !== 'rejected' && (
            <button
              type="button"
              class="link"
              aria-label={`Download ${name}`}
              aria-busy={busy}
              onClick={() => run(() => saveFile(message))}
            >
              Download
            </button>
          )}
        </div>
      )}
      {handoff && (
        <div class="code">
          <pre>{handoff}</pre>
        </div>
      )}
      <Problem text={problem} />
    </>
  );
}
