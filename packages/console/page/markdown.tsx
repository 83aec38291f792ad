// A peer's Markdown as elements. HTML stays text, images are never fetched, and no word of the source is hidden.
import { visible } from '@nexscope/text/quote';
import { Lexer, type MarkedToken, type Token, type Tokens } from 'marked';
import { type ComponentChild, h, isValidElement, type VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { codeBlock, isDiff } from './code.tsx';

/** The lexer's time grows with the square of the length, and of the number of marks, for some texts. */
const MAX_CHARACTERS = 20_000;
const MAX_MARKS = 1500;

function link({ href, title, text, raw }: Tokens.Link | Tokens.Image, label: ComponentChild): ComponentChild {
  if (!/^(https?:\/\/|mailto:)/i.test(href)) return raw;
  const bare = href.endsWith(text) && raw.replace(/^<|>$/g, '') === text;
  return [
    h('a', { href, target: '_blank', rel: 'noopener noreferrer' }, label || 'link'),
    !bare && h('span', { class: 'quiet' }, ` (${href}${title ? ` ${title}` : ''})`),
  ];
}

function row(cells: Tokens.TableCell[]): ComponentChild {
  return h('tr', null, ...cells.map((cell) => h(cell.header ? 'th' : 'td', { class: cell.align }, all(cell.tokens))));
}

const all = (tokens: Token[]): ComponentChild[] => tokens.map((token) => one(token as MarkedToken));

function one(token: MarkedToken): ComponentChild {
  switch (token.type) {
    case 'space':
      return null;
    case 'paragraph':
      return <p>{all(token.tokens)}</p>;
    // A peer's heading must not join the outline of the page.
    case 'heading':
      return <p class="heading">{all(token.tokens)}</p>;
    case 'blockquote':
    case 'strong':
    case 'em':
    case 'del':
      return h(token.type, null, all(token.tokens));
    case 'br':
    case 'hr':
      return h(token.type, null);
    case 'code':
      return codeBlock(token.text, token.lang);
    case 'codespan':
      return <code>{token.text}</code>;
    case 'list':
      return token.ordered ? <ol start={Number(token.start)}>{all(token.items)}</ol> : <ul>{all(token.items)}</ul>;
    case 'list_item':
      return <li>{all(token.tokens)}</li>;
    case 'table':
      return h('table', null, h('thead', null, row(token.header)), h('tbody', null, token.rows.map(row)));
    case 'link':
      return link(token, token.text && all(token.tokens));
    case 'image':
      return link(token, `image: ${token.text}`);
    case 'text':
      return token.tokens ? all(token.tokens) : token.text;
    case 'escape':
      return token.text;
    case 'html':
      return token.block ? <p class="plain">{token.raw.trimEnd()}</p> : token.raw;
    default:
      return token.raw;
  }
}

function textOf(node: unknown): string {
  if (Array.isArray(node)) return node.map(textOf).join('');
  return isValidElement(node) ? textOf(node.props.children) : typeof node === 'string' ? node : '';
}

/** An agent reads the source, so its human must see every word: Markdown drops surplus table cells, for one. */
function showsAll(source: string, shown: string): boolean {
  let at = 0;
  for (const [letter] of source.replace(/^[ \t>]*\d+[.)] /gm, '').matchAll(/[\p{L}\p{N}]/gu)) {
    at = shown.indexOf(letter, at) + 1;
    if (at === 0) return false;
  }
  return true;
}

function render(text: string): ComponentChild {
  const source = visible(text.replaceAll('\r\n', '\n'));
  if (isDiff(source)) return codeBlock(source);
  const plain = <p class="plain">{source}</p>;
  if (source.length > MAX_CHARACTERS || source.split(/[*_[>~]/).length > MAX_MARKS) return plain;
  try {
    const nodes = all(Lexer.lex(source, { gfm: true, breaks: true }));
    return showsAll(source, textOf(nodes)) ? nodes : plain;
  } catch (error) {
    console.warn('A message is shown as plain text, because its Markdown could not be read.', error);
    return plain;
  }
}

export function Markdown({ text }: { text: string }): VNode {
  return useMemo(() => <div class="text">{render(text)}</div>, [text]);
}
