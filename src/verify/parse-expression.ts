import {
  type ConstantNode,
  type FunctionNode,
  type MathNode,
  type OperatorNode,
  type ParenthesisNode,
  parse,
  type SymbolNode,
} from 'mathjs/number';
import { InputError, LimitError } from '../support/errors.js';
import { checkFinite, checkObject, describe, invalid, recordOf, suggestion } from '../support/validate.js';
import { type ExpressionGraph, type Term, VARIABLES } from './expression-graph.js';
import {
  ADD,
  DIVIDE,
  FUNCTION_NAMES,
  MULTIPLY,
  OPERATIONS,
  operationCode,
  POWER,
  SUBTRACT,
} from './operations.js';

/** A formula such as 'sin(pi*x)*y^2', or a number. */
export type Expression = string | number;

/** The terms that names stand for. */
type Scope = ReadonlyMap<string, Term>;

const MOST_CHARACTERS = 10_000;
const DEEPEST_NESTING = 100;
const MOST_PARAMETERS = 1000;

/** The parser reads the point of `2.*x` as part of the operator. */
const OPERATOR_CODES = new Map([
  ['+', ADD],
  ['-', SUBTRACT],
  ['*', MULTIPLY],
  ['.*', MULTIPLY],
  ['/', DIVIDE],
  ['./', DIVIDE],
  ['^', POWER],
  ['.^', POWER],
]);

/** Habits from other languages and from print, and what to write instead. */
const SLIPS: readonly [RegExp, string][] = [
  [/\*\*|[²³]/, 'Write powers with ^, as in x^2.'],
  [/\b(?:Math|math|np|numpy|sp|sympy|ufl)\.|std::/, 'Write names without a prefix, as in sin(pi*x).'],
  [
    /\b(?:ln|arc(?:sin|cos|tan)[h2]?)(?= *\()/,
    'Write log for the natural logarithm, and asin, acos, atan, ... for inverses.',
  ],
  [/[[\]{}]/, 'Use round brackets only, and x, y and z for the coordinates.'],
  [/[−–×·÷]/, 'Write the operators as + - * /.'],
  [/=/, 'Give the right-hand side alone, and named values as parameters.'],
  [/[^\p{L}\d_ +\-*/^(),.]/u, 'Use only numbers, names, round brackets and + - * / ^.'],
];

class Fault extends Error {}

function tooDeep(): Fault {
  return new Fault(`it is nested more than ${DEEPEST_NESTING} deep. Name its inner parts as parameters.`);
}

function callTerm(graph: ExpressionGraph, node: FunctionNode, scope: Scope, depth: number): Term {
  if (node.fn.type !== 'SymbolNode') throw new Fault('it calls something that is not a function.');
  const { name } = node.fn;
  if (scope.has(name)) throw new Fault(`${name} is not a function. For a product, write ${name}*(…).`);
  if (!FUNCTION_NAMES.includes(name))
    throw new Fault(`${describe(name)} is not a known function. ${suggestion(name, FUNCTION_NAMES)}`);
  const code = operationCode(name);
  const { arity } = OPERATIONS[code];
  if (node.args.length !== arity)
    throw new Fault(
      `${name} takes ${arity === 1 ? 'one argument' : 'two arguments'}, but has ${node.args.length}.`,
    );
  const [a, b] = node.args.map((argument) => termOf(graph, argument, scope, depth + 1));
  return graph.apply(code, a, b);
}

function operatorTerm(graph: ExpressionGraph, node: OperatorNode, scope: Scope, depth: number): Term {
  // A long sum or product leans to the left, and is walked in a loop so that it does not count as nesting.
  const chain: OperatorNode[] = [];
  let first: MathNode = node;
  for (; first.type === 'OperatorNode'; first = (first as OperatorNode).args[0])
    chain.push(first as OperatorNode);
  let term = termOf(graph, first, scope, depth);
  for (const { op, args, implicit } of chain.reverse()) {
    const code = OPERATOR_CODES.get(op);
    if (code === undefined) throw new Fault(`${describe(op)} is not one of the operators + - * / ^.`);
    if (implicit) throw new Fault('an operator is missing. Write every product with *, as in 2*x.');
    term =
      args.length === 1
        ? graph.apply(code, graph.constant(0), term)
        : graph.apply(
            code,
            term,
            termOf(graph, args[1], scope, depth + (args[1].type === 'OperatorNode' ? 1 : 0)),
          );
  }
  return term;
}

/** Copies a syntax tree into the graph. Whatever is not listed here is refused, and nothing is run. */
export function termOf(graph: ExpressionGraph, node: MathNode, scope: Scope, depth = 0): Term {
  if (depth > DEEPEST_NESTING) throw tooDeep();
  switch (node.type) {
    case 'ConstantNode': {
      const { value } = node as ConstantNode;
      if (Number.isFinite(value)) return graph.constant(value);
      throw new Fault(`${describe(value)} is not a finite number.`);
    }
    case 'SymbolNode': {
      const { name } = node as SymbolNode;
      const term = scope.get(name);
      if (term !== undefined) return term;
      if (FUNCTION_NAMES.includes(name)) throw new Fault(`${name} is a function. Write ${name}(…).`);
      if (name === 'z')
        throw new Fault('it uses z, but the velocity has two components. Give a third for 3D.');
      throw new Fault(
        `${describe(name)} is not a known name. ${suggestion(name, [...scope.keys()])} Give others as parameters.`,
      );
    }
    case 'ParenthesisNode':
      return termOf(graph, (node as ParenthesisNode).content, scope, depth + 1);
    case 'FunctionNode':
      return callTerm(graph, node as FunctionNode, scope, depth);
    case 'OperatorNode':
      return operatorTerm(graph, node as OperatorNode, scope, depth);
    default:
      throw new Fault('it is not arithmetic. Use only numbers, names, functions and + - * / ^.');
  }
}

function syntaxTree(text: string): MathNode {
  if (text.trim() === '') throw new Fault("it is empty. Write '0' for zero.");
  for (const [pattern, remedy] of SLIPS) {
    const found = pattern.exec(text);
    if (found) throw new Fault(`it has ${describe(found[0])} at character ${found.index + 1}. ${remedy}`);
  }
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep();
    throw new Fault(`${(error as Error).message.slice(0, 200)}. Check the brackets and operators there.`);
  }
}

/** The term of a user's expression. `name` is how messages refer to it. */
export function parseExpression(
  graph: ExpressionGraph,
  name: string,
  expression: unknown,
  scope: Scope,
): Term {
  if (typeof expression === 'number') return graph.constant(checkFinite(name, expression));
  if (typeof expression !== 'string')
    throw invalid(name, "a number or a formula in a string, such as 'x^2*y'", expression);
  if (expression.length > MOST_CHARACTERS) {
    throw new LimitError(
      `${name} has ${expression.length} characters; the limit is ${MOST_CHARACTERS}. Name its parts as parameters.`,
    );
  }
  try {
    const term = termOf(graph, syntaxTree(expression.replace(/\s/g, ' ')), scope);
    if (graph.needs([term]).every((part) => Number.isFinite(graph.constantOf(part) ?? 0))) return term;
    throw new Fault(
      'a constant part of it is not finite. Look for a division by zero, or a root or logarithm of a negative number.',
    );
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new InputError(
      'invalid-value',
      `${name}, ${describe(expression)}, cannot be used: ${error.message}`,
    );
  }
}

function isName(text: string): boolean {
  try {
    return /^[\p{L}_][\p{L}\d_]{0,63}$/u.test(text) && parse(text).type === 'SymbolNode';
  } catch {
    return false;
  }
}

/** The variables of a problem, the constants, and its parameters, each of which may use those before it. */
export function scopeOf(
  graph: ExpressionGraph,
  owner: string,
  dim: number,
  given: Readonly<Record<string, Expression>>,
): Scope {
  const parameters = recordOf(given);
  checkObject(`${owner}: parameters`, parameters);
  const scope = new Map(VARIABLES.map((name, term) => [name, term]));
  scope.set('pi', graph.constant(Math.PI)).set('e', graph.constant(Math.E));
  const reserved = [...scope.keys(), ...FUNCTION_NAMES];
  if (dim === 2) scope.delete('z');
  const entries = Object.entries(parameters);
  if (entries.length > MOST_PARAMETERS)
    throw new LimitError(
      `${owner} has ${entries.length} parameters; the limit is ${MOST_PARAMETERS}. Use fewer.`,
    );
  for (const [name, expression] of entries) {
    if (reserved.includes(name) || !isName(name)) {
      throw new InputError(
        'invalid-value',
        `${owner}: a parameter cannot be called ${describe(name)}. Choose a word of letters, digits and _ ` +
          'that is not already a variable, a constant, a function or an operator.',
      );
    }
    scope.set(name, parseExpression(graph, `${owner}: parameters.${name}`, expression, scope));
  }
  return scope;
}
