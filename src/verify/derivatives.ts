import { derivative, type MathNode, parse } from 'mathjs/number';
import { type ExpressionGraph, type Term, VARIABLES } from './expression-graph.js';
import { OPERATIONS } from './operations.js';
import { termOf } from './parse-expression.js';

const OPERANDS = ['a', 'b'];

/** Smaller numbers are rounded as coarsely as this one. */
const UNDERFLOW = 2 ** -1022;

const rules = new Map<number, MathNode[]>();

/** The derivative of an operation with respect to one of its operands. */
function partial(graph: ExpressionGraph, term: Term, operand: number): Term {
  const { code, operands } = graph.entries[term];
  const { formula, partials } = OPERATIONS[code];
  const rule =
    rules.get(code) ??
    operands.map((_, at) =>
      partials ? parse(partials[at]) : derivative(formula, OPERANDS[at], { simplify: false }),
    );
  rules.set(code, rule);
  return termOf(graph, rule[operand], new Map(operands.map((each, at) => [OPERANDS[at], each])));
}

/**
 * The exact derivative of a term with respect to a variable. mathjs differentiates single operations, and the
 * chain rule joins them in the graph: whole syntax trees would grow as a power of their size with each derivative.
 */
export function differentiate(graph: ExpressionGraph, term: Term, variable: Term): Term {
  const zero = graph.constant(0);
  const slopes = new Map([[variable, graph.constant(1)]]);
  for (const part of graph.needs([term])) {
    if (part < VARIABLES.length) continue;
    const shares = graph.entries[part].operands.map((operand, at) => {
      const slope = slopes.get(operand) ?? zero;
      return slope === zero ? zero : graph.times(partial(graph, part, at), slope);
    });
    slopes.set(part, graph.sum(shares));
  }
  return slopes.get(term) ?? zero;
}

/**
 * The size of the terms that make up a value: to first order, its rounding error over the unit round-off. Each
 * operation adds its own magnitude to the errors of its operands, as its derivatives magnify them.
 */
export function roundingScale(graph: ExpressionGraph, term: Term): Term {
  const scales = new Map<Term, Term>();
  for (const part of graph.needs([term])) {
    const { operands } = graph.entries[part];
    if (operands.length === 0) continue;
    const inherited = operands.flatMap((operand, at) => {
      const scale = scales.get(operand);
      return scale === undefined ? [] : [graph.times(graph.abs(partial(graph, part, at)), scale)];
    });
    scales.set(part, graph.sum([graph.abs(part), graph.constant(UNDERFLOW), ...inherited]));
  }
  return scales.get(term) ?? graph.abs(term);
}
