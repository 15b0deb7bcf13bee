/** HTML that is safe to put in the page as it is. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = string | number | false | Markup | readonly Part[];

/** A template in which every part stays text, unless it is markup itself. `false` gives nothing. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(literals.reduce((page, literal, i) => page + render(parts[i - 1] as Part) + literal));
}

/** The code must be our own, or escaped already. */
export function script(code: string): Markup {
  return new Markup(`<script>${code}</script>`);
}

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (typeof part === 'object') return part.map(render).join('');
  return part === false ? '' : String(part).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
