export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --ink: #171a21; --quiet: #5a6272; --line: #e1e4ea; --edge: #868e9e;
  --accent: #4f46e5; --on-accent: #fff; --good: #13773c; --bad: #b4232b;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1115; --card: #181b22; --ink: #e9ebf0; --quiet: #9ca4b4; --line: #2a2f3a; --edge: #6a7384;
    --accent: #a9b1ff; --on-accent: #0f1115; --good: #5fd38d; --bad: #ff8f8f;
  }
}
* { box-sizing: border-box; margin: 0; }
body { background: var(--page); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; max-width: 40rem; margin: auto; padding: 1.75rem 1rem 1rem; }
footer { padding: 0 1rem 2rem; text-align: center; }
footer, small, .hint, .context { color: var(--quiet); font-size: .875rem; font-weight: 400; }
h1 { margin: .25rem 0; font-size: 1.5rem; line-height: 1.25; letter-spacing: -.01em; }
h1, .message, .text { white-space: pre-wrap; }
.kind { color: var(--accent); font-size: .875rem; font-weight: 600; }
.card { padding: 1rem; border: 1px solid var(--line); border-radius: .75rem; background: var(--card); }
.problem { border-color: var(--bad); }
.problem strong { display: block; color: var(--bad); }
.notice { margin-top: 12vh; padding: 2rem 1.25rem; text-align: center; }
.notice p { color: var(--quiet); text-wrap: balance; }
.mark { width: 3rem; height: 3rem; fill: none; stroke: var(--quiet); stroke-width: 1.5; stroke-linecap: round; stroke-linejoin: round; }
.mark.yes { stroke: var(--good); }
.mark.no { stroke: var(--bad); }

dl > div { display: flex; flex-wrap: wrap; justify-content: space-between; column-gap: 1rem; padding: .125rem 0; }
.card > dl > div + div { margin-top: .5rem; padding-top: .625rem; border-top: 1px solid var(--line); }
dt, .none, li::marker { color: var(--quiet); }
dd { min-width: 0; }
dd:has(> dl, > ol, > div) { flex-basis: 100%; }
dd > dl { margin: .25rem 0; padding-left: .75rem; border-left: 2px solid var(--line); }
ol { padding-left: 2.25rem; }
li + li:has(dl) { margin-top: .375rem; padding-top: .375rem; border-top: 1px dashed var(--line); }
summary { padding: .5rem 0; color: var(--accent); font-size: .875rem; cursor: pointer; }
.long:has(> [open]) > .text { display: none; }

form { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; }
label { font-weight: 600; }
input, select, textarea, button { width: 100%; min-height: 3rem; padding: .625rem .75rem; border-radius: .5rem; font: inherit; }
input, select, textarea { display: block; margin-top: .375rem; border: 1px solid var(--edge); background: var(--card); color: inherit; }
textarea { resize: vertical; }
.json { font-family: ui-monospace, monospace; }
.buttons { display: flex; gap: .75rem; }
button { border: 1px solid var(--accent); background: var(--accent); color: var(--on-accent); font-weight: 600; cursor: pointer; }
button.reject { border-color: var(--bad); background: none; color: var(--bad); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
`;
