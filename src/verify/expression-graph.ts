import { LimitError } from '../support/errors.js';
import { ADD, DIVIDE, MULTIPLY, OPERATIONS, operationCode, POWER, SUBTRACT } from './operations.js';

/** An expression, as its number in a graph. Its operands have smaller numbers. */
export type Term = number;

/** The first terms of every graph. */
export const VARIABLES: readonly string[] = ['x', 'y', 'z', 't'];
export const TIME: Term = 3;

const MOST_TERMS = 200_000;

/** Whole powers up to this one are multiplied out, which is many times faster. */
const LARGEST_MULTIPLIED_POWER = 16;

interface Entry {
  /** Its place in `OPERATIONS`, or −1 for a variable or a constant. */
  readonly code: number;
  readonly operands: readonly Term[];
  readonly constant?: number;
}

/** Expressions in x, y, z and t. Constants are folded, and equal subexpressions are stored once. */
export class ExpressionGraph {
  readonly entries: Entry[] = VARIABLES.map(() => ({ code: -1, operands: [] }));
  private readonly known = new Map<string, Term>();

  constant(value: number): Term {
    return this.stored(String(value), { code: -1, operands: [], constant: value + 0 });
  }

  constantOf(term: Term): number | undefined {
    return this.entries[term].constant;
  }

  sum(terms: readonly Term[]): Term {
    return terms.reduce((total, term) => this.apply(ADD, total, term), this.constant(0));
  }

  minus(first: Term, second: Term): Term {
    return this.apply(SUBTRACT, first, second);
  }

  times(first: Term, second: Term): Term {
    return this.apply(MULTIPLY, first, second);
  }

  abs(term: Term): Term {
    return this.apply(operationCode('abs'), term);
  }

  apply(code: number, a: Term, b: Term = a): Term {
    const [left, right] = [this.constantOf(a), this.constantOf(b)];
    const { apply, arity } = OPERATIONS[code];
    if (left !== undefined && right !== undefined) return this.constant(apply(left, right));
    if ((code === ADD || code === MULTIPLY) && a > b) return this.apply(code, b, a);
    const neutral = code === ADD || code === SUBTRACT ? 0 : 1;
    if ((code === ADD || code === MULTIPLY) && left === neutral) return b;
    if ([ADD, SUBTRACT, MULTIPLY, DIVIDE].includes(code) && right === neutral) return a;
    if (code === MULTIPLY && (left === 0 || right === 0)) return this.constant(0);
    if ((code === DIVIDE && left === 0) || (code === SUBTRACT && a === b)) return this.constant(0);
    if (
      code === POWER &&
      right !== undefined &&
      Number.isInteger(right) &&
      Math.abs(right) <= LARGEST_MULTIPLIED_POWER
    )
      return this.power(a, right);
    return this.stored(`${code} ${a} ${b}`, { code, operands: arity === 1 ? [a] : [a, b] });
  }

  /** The given terms and all that they depend on, operands first. */
  needs(terms: readonly Term[]): Term[] {
    const needed = new Set(terms);
    for (const term of needed) for (const operand of this.entries[term].operands) needed.add(operand);
    return [...needed].sort((first, second) => first - second);
  }

  private power(base: Term, exponent: number): Term {
    if (exponent === 0) return this.constant(1);
    if (exponent < 0) return this.apply(DIVIDE, this.constant(1), this.power(base, -exponent));
    const half = this.power(base, exponent >> 1);
    return exponent % 2 === 0 ? this.times(half, half) : this.times(this.times(half, half), base);
  }

  private stored(key: string, entry: Entry): Term {
    const term = this.known.get(key) ?? this.entries.push(entry) - 1;
    if (term >= MOST_TERMS) {
      throw new LimitError(
        `The expressions and their derivatives take over ${MOST_TERMS} operations. Use a simpler solution.`,
      );
    }
    this.known.set(key, term);
    return term;
  }
}
