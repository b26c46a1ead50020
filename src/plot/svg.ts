import { parseHTML } from 'linkedom';
import { type Point, simplified } from './polyline.js';

export const { document } = parseHTML('<!doctype html><html></html>');

export const SVG_NAMESPACE = 'http://www.w3.org/2000/svg';

/** About 7 points when a figure of the default width fills a column of 85 mm. */
export const FONT_SIZE = 14;

export const INK = '#1a1a1a';

export type Attributes = Record<string, string | number>;

const tenths = (value: number): number => Math.round(10 * value) / 10;

export function element(name: string, attributes: Attributes, children: readonly Element[] = []): SVGElement {
  const node = document.createElementNS(SVG_NAMESPACE, name);
  for (const [key, value] of Object.entries(attributes)) {
    node.setAttribute(key, String(typeof value === 'number' ? Number(value.toFixed(2)) : value));
  }
  for (const child of children) node.append(child);
  return node;
}

/** An estimate from three classes of letters, in a font with the widths of Arial. */
export function textWidth(content: string, size: number = FONT_SIZE): number {
  let ems = 0;
  for (const letter of content) {
    if (/[ .,:;'|()/fijlrtI⁻⁰¹²³⁴-⁹]/.test(letter)) ems += 0.34;
    else ems += /[\p{Lu}mw&%@]/u.test(letter) ? 0.8 : 0.57;
  }
  return ems * size;
}

interface TextStyle {
  readonly anchor?: 'start' | 'middle' | 'end';
  readonly size?: number;
  /** The text shrinks to fit this length. */
  readonly room?: number;
  /** Whether it reads upward. */
  readonly upward?: boolean;
}

/** One line of text, whose height is centred on the point. */
export function text(content: string, [x, y]: Point, style: TextStyle = {}): SVGElement {
  const { anchor = 'middle', size = FONT_SIZE, room = Infinity, upward = false } = style;
  const node = element('text', {
    transform: `translate(${tenths(x)},${tenths(y)})${upward ? ' rotate(-90)' : ''}`,
    y: '0.32em',
    'text-anchor': anchor,
    'font-size': Math.min(size, room / textWidth(content, 1)),
  });
  // XML cannot hold most control characters, lone surrogates or noncharacters, even as references.
  node.textContent = content.replace(/[\t\n\r]/g, ' ').replace(/[\p{Cc}\p{Cs}\p{NChar}]/gu, '\uFFFD');
  return node;
}

/** Lines in pixels as one path, true to a fifth of a pixel. A line that ends where it starts is closed. */
export function path(lines: readonly (readonly Point[])[], attributes: Attributes): SVGElement {
  const pieces = lines.map((line) => {
    const points = simplified(line, 0.1).map(([x, y]) => `${tenths(x)},${tenths(y)}`);
    return points[0] === points.at(-1) && points.length > 2
      ? `M${points.slice(0, -1).join(' ')}Z`
      : `M${points.join(' ')}`;
  });
  return element('path', { ...attributes, d: pieces.join('') });
}

export function strokeOf(colour: string, width: number): Attributes {
  return { fill: 'none', stroke: colour, 'stroke-width': width, 'stroke-linejoin': 'round' };
}
