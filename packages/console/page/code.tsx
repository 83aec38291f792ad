import type { HLJSApi } from 'highlight.js';
import type { ComponentChild, VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';

const MAX_HIGHLIGHTED = 10_000;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#x27;': "'" };

/** highlight.js gives spans and escaped text. They are rebuilt as elements, so that nothing is parsed as HTML. */
function highlight(hljs: HLJSApi, text: string, language: string): ComponentChild[] {
  if (text.length > MAX_HIGHLIGHTED || !hljs.getLanguage(language)) return [text];
  const top: ComponentChild[] = [];
  const open = [top];
  const { value } = hljs.highlight(text, { language, ignoreIllegals: true });
  for (const [part, name] of value.matchAll(/<span class="([^"]*)">|<\/span>|[^<]+/g)) {
    if (name !== undefined) {
      const children: ComponentChild[] = [];
      open.at(-1)?.push(<span class={name}>{children}</span>);
      open.push(children);
    } else if (part === '</span>') open.pop();
    else open.at(-1)?.push(part.replace(/&[#\w]+;/g, (entity) => ENTITIES[entity] ?? entity));
  }
  return top;
}

let loaded: HLJSApi | undefined;

/** Setting up the languages is the slowest part of opening the page, so code is first shown plain. */
function Highlighted({ text, language }: { text: string; language: string }): VNode {
  const [hljs, setHljs] = useState(loaded);
  useEffect(() => {
    if (hljs || language === '') return;
    void import('highlight.js/lib/common').then((module) => {
      loaded = module.default;
      setHljs(loaded);
    });
  }, [hljs, language]);
  return <pre>{useMemo(() => (hljs ? highlight(hljs, text, language) : text), [hljs, text, language])}</pre>;
}

export const isDiff = (text: string): boolean => /^(diff --git .*|--- .*\n\+\+\+ .*|@@ -\d.* @@.*)\n/.test(text);

export function codeBlock(text: string, info = ''): VNode {
  return (
    <div class="code">
      {info && <div class="code-info">{info}</div>}
      <Highlighted text={text} language={info.split(/\s/)[0] || (isDiff(text) ? 'diff' : '')} />
    </div>
  );
}
