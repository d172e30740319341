import { createHash } from 'node:crypto';
import type { Markup } from './markup';
import { STYLE } from './style';

/** The proxy draws everything. The browser only asks again each second, and holds still while text is selected. */
const SCRIPT = `
async function refresh() {
  try {
    if (document.hidden || !getSelection().isCollapsed) return;
    const response = await fetch(location.pathname, { signal: AbortSignal.timeout(5000) });
    const fresh = new DOMParser().parseFromString(await response.text(), 'text/html');
    const scrolled = Array.from(document.querySelectorAll('.wide'), (table) => table.scrollLeft);
    document.querySelector('main').replaceChildren(...fresh.querySelector('main').childNodes);
    document.querySelectorAll('.wide').forEach((table, at) => (table.scrollLeft = scrolled[at] ?? 0));
    document.querySelector('#lost').hidden = true;
  } catch {
    document.querySelector('#lost').hidden = false;
  } finally {
    setTimeout(refresh, 1000);
  }
}
setTimeout(refresh, 1000);
`;

const hashOf = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

export const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  `script-src ${hashOf(SCRIPT)}`,
  `style-src ${hashOf(STYLE)}`,
  "connect-src 'self'",
  'img-src data:',
  "base-uri 'none'",
].join('; ');

export const wholePage = (content: Markup): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tidemark status</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<p id="lost" role="alert" hidden>The proxy does not answer. This is the last that it said.</p>
<main>${content.text}</main>
<script>${SCRIPT}</script>
</html>
`;
