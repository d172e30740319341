export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f6f8; --card: #fff; --ink: #16222e; --faint: #5b6a78; --rule: #e1e6eb;
  --good: #0f7b5f; --bad: #c2312b; --sea: #1668a8;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0e151c; --card: #17212b; --ink: #e4ebf1; --faint: #93a3b2; --rule: #2a3744;
    --good: #45c49f; --bad: #ff7b72; --sea: #5db0f0;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); font: 14px/1.45 Inter, system-ui, sans-serif; }
main { max-width: 1200px; margin: auto; padding: 20px 24px; font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; gap: 4px 14px; align-items: baseline; }
h1 { margin: 0; font-size: 22px; letter-spacing: -0.02em; }
h2 { margin: 22px 0 10px; font-size: 16px; }
h3 { margin: 0 0 10px; font-size: 13px; }
a { color: var(--sea); }
small, dt, th, .faint { color: var(--faint); font-size: 12px; font-weight: 400; }
.source { margin-left: auto; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.sea { color: var(--sea); }

#lost { position: sticky; top: 0; z-index: 1; margin: 0; padding: 10px; text-align: center; background: #c2312b; color: #fff; }
#lost:not([hidden]) + main { opacity: 0.45; }
.card { min-width: 0; margin: 0; padding: 14px 16px; background: var(--card); border: 1px solid var(--rule); border-radius: 8px; }
.verdict { margin-top: 14px; padding: 10px 16px; border-left: 4px solid; list-style: none; font-weight: 500; }
.tenant, .pair, dl, .roles { display: grid; gap: 12px; margin: 0; }
.tenant h2 { margin-bottom: -2px; }
dl { grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); }
dd { margin: 0; font-size: 22px; font-weight: 600; }
.pair { grid-template-columns: 3fr 2fr; }
.roles { grid-template-columns: repeat(auto-fit, minmax(240px, 1fr)); }
.roles ul { margin: 0; padding: 0; list-style: none; }
.roles li, .replica { display: flex; flex-wrap: wrap; gap: 0 8px; align-items: baseline; }
.roles li > :last-child, .replica > :last-child { margin-left: auto; }
.state { font-size: 12px; }
.empty { margin: 70px 0; text-align: center; }
@media (max-width: 800px) { .pair { grid-template-columns: 1fr; } main { padding: 14px; } }

.wide { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 8px 24px 8px 0; text-align: left; }
tr > :last-child { padding-right: 0; }
td { min-width: 190px; }
th:first-child { width: 1%; white-space: nowrap; }
tbody tr { border-top: 1px solid var(--rule); }
.leader { color: var(--sea); font-size: 12px; font-weight: 600; }

svg { display: block; width: 100%; overflow: visible; }
svg text { fill: var(--faint); font-size: 11px; }
svg line { stroke: var(--rule); }
svg rect { fill: currentColor; }
svg .track { fill: var(--rule); }
svg .bound { stroke: var(--bad); stroke-dasharray: 5 4; }
svg text.bad { fill: var(--bad); }
svg path { fill: none; stroke: currentColor; stroke-width: 2; stroke-linejoin: round; stroke-linecap: round; }
.meter { margin-top: 4px; }
.plot { padding-left: 48px; }
.legend { display: flex; flex-wrap: wrap; gap: 0 16px; margin-top: 6px; }
.series-0 { color: #2f86d0; } .series-1 { color: #1fa184; } .series-2 { color: #d9820f; }
.series-3 { color: #9468d6; } .series-4 { color: #d65c9a; } .series-5 { color: #7d8b2a; }
`;
