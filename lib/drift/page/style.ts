/** The page's style sheet. The charts read their colours from its variables too. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #fff; --text: #1b2230; --muted: #5d6778; --line: #e6e9ef; --tint: #edf3fe;
  --subject: #1259d6; --target: #c62828; --pass: #1e7a3c; --pass-tint: #edf8f0; --fail-tint: #fdf0ef;
  --peer0: #b0713a; --peer1: #c9a227; --peer2: #9a7bc4; --peer3: #4a9d94; --peer4: #8b95a5;
  --gc: #8e44ad; --blocked: #e07000; --no-core: #d11a5b; --wake-up: #00897b; --unknown: #7c8696;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12161d; --text: #e5e9f0; --muted: #9aa4b5; --line: #262d39; --tint: #18253d;
    --subject: #6ea8ff; --target: #ff7b72; --pass: #5fd084; --pass-tint: #14261b; --fail-tint: #2c1819;
    --gc: #c792ea; --blocked: #ffa94d; --no-core: #ff6b9d; --wake-up: #3fd0bd; --unknown: #9aa4b5;
  }
}
body { font: 15px/1.5 system-ui, sans-serif; color: var(--text); background: var(--page); max-width: 920px; margin: 1.5rem auto 3rem; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.3rem; line-height: 1.3; margin: 0; color: var(--target) }
h2 { font-size: 1.05rem; margin: 2.2rem 0 0 }
p { margin: 0.4rem 0 0 }
.aside { color: var(--muted); font-size: 0.9rem; margin: 0.1rem 0 0.5rem }
.verdict { padding: 1rem 1.2rem; margin-bottom: 1rem; border-radius: 8px; background: var(--fail-tint) }
.verdict.passed { background: var(--pass-tint) }
.verdict.passed h1 { color: var(--pass) }
.shares { display: flex; gap: 2px; height: 10px; margin-top: 0.8rem; border-radius: 5px; overflow: hidden }
.shares span { min-width: 3px; background: var(--colour) }
.legend { display: flex; flex-wrap: wrap; gap: 0.1rem 1.1rem; margin: 0.4rem 0 0; padding: 0; list-style: none; font-size: 0.85rem }
.legend li::before { content: ''; display: inline-block; width: 16px; margin-right: 6px; vertical-align: middle; border-top: 2px solid var(--colour) }
.legend .subject::before { border-top-width: 4px }
.legend .dashed::before { border-top-style: dashed }
.legend .dot::before { width: 10px; height: 10px; border: 0; border-radius: 50%; background: var(--colour) }
.subject { font-weight: 700 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; font-size: 14px }
td, th { padding: 0.35rem 0.5rem; text-align: right; white-space: nowrap; border-bottom: 1px solid var(--line); font-weight: inherit }
thead th { color: var(--muted); vertical-align: top }
thead small { display: block }
tr > :first-child { position: sticky; left: 0; min-width: 6.5rem; max-width: 14rem; text-align: left; white-space: normal; background: var(--page) }
tr.subject > * { background: var(--tint) }
tr.subject > :first-child { color: var(--subject) }
.rounds td { width: 70%; position: relative }
.rounds i { position: absolute; top: 50%; left: var(--at); width: 10px; height: 10px; margin: -5px; border-radius: 50%; background: var(--colour); opacity: 0.8 }
.rounds i.target { top: 0; width: 0; height: 100%; margin: 0; border-left: 2px dashed var(--target); border-radius: 0; background: none }
.rounds td:last-child { width: auto }`;
