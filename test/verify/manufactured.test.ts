import { ImmersaError } from 'immersa';
import { manufactured } from 'immersa/verify';
import { describe, expect, test } from 'vitest';
import { FUNCTION_NAMES } from '../../src/verify/operations.js';
import { refusal } from '../mesh/surfaces.js';
import { randomStream } from '../random.js';
import { expectBalanced, expectClose } from './differences.js';

const { PI, sin, cos } = Math;
const flow = (options) => manufactured({ velocity: [0, 0], pressure: 0, viscosity: 1, ...options });

describe('derivatives', () => {
  test('give the force of a cellular flow', () => {
    const exact = flow({
      velocity: ['sin(pi*x)*cos(pi*y)', '-cos(pi*x)*sin(pi*y)'],
      pressure: 'x^2*y',
      viscosity: '1/10',
    });
    const [x, y] = [0.3, 0.8];
    const factor = 0.2 * PI * PI;
    expect(exact.viscosity).toBe(0.1);
    expectClose(
      exact.force([x, y]),
      [factor * sin(PI * x) * cos(PI * y) + 2 * x * y, -factor * cos(PI * x) * sin(PI * y) + x * x],
      1e-14,
    );
  });

  test.each(FUNCTION_NAMES)('of %s agree with differences', (name) => {
    const inner = {
      acosh: '1.5 + y^2',
      cbrt: 'y^2 - 2',
      abs: 'y^2 - 2',
      pow: '1 + y, y^2',
      atan2: 'y^2, y - 1',
    };
    const formula = `${name}(${inner[name] ?? '0.4 + y^2'})`;
    expectBalanced(flow({ velocity: [formula, 0], pressure: formula }), [0.2, 0.45], 0);
  });

  test.each([undefined, 1.7])(
    'of an unsteady flow with variable viscosity and density %s agree with differences',
    (density) => {
      const exact = manufactured({
        parameters: { k: 1.3, ω: '2*k', bump: 'exp(-(x^2 + y^2))/(2 + cos(ω*t))' },
        velocity: ['y*bump + z^3', '-x*bump + sin(k*z*t)', '2^(x*y)'],
        pressure: 'x*y/(3 + z) - t',
        viscosity: '2 + tanh(x - y*z + t)',
        density,
      });
      const random = randomStream(3);
      for (let trial = 0; trial < 5; trial++) expectBalanced(exact, [random(), random(), random()], random());
    },
  );

  test("leave no force in Kovasznay's flow, nor in Ethier and Steinman's", () => {
    const wake = manufactured({
      parameters: { L: '20 - sqrt(400 + 4*pi^2)' },
      velocity: ['1 - e^(L*x)*cos(2*pi*y)', 'L/(2*pi)*e^(L*x)*sin(2*pi*y)'],
      pressure: '(1 - e^(2*L*x))/2',
      viscosity: 1 / 40,
      density: 1,
    });
    expectClose(wake.force([0.3, 0.7]), [0, 0], 1e-13);
    const [u, v, w] = ['xyz', 'yzx', 'zxy'].map(
      ([x, y, z]) =>
        `-a*(exp(a*${x})*sin(a*${y} + d*${z}) + exp(a*${z})*cos(a*${x} + d*${y}))*exp(-0.7*d^2*t)`,
    );
    const parameters = { a: PI / 4, d: PI / 2, u, v, w };
    const helical = manufactured({
      parameters,
      velocity: ['u', 'v', 'w'],
      pressure: '-(u^2 + v^2 + w^2)/2',
      viscosity: 0.7,
      density: 1,
    });
    expectClose(helical.force([0.3, -0.2, 0.5], 0.1), [0, 0, 0], 1e-13);
  });

  test('are finite at zero where they should be', () => {
    expect(
      flow({ velocity: ['y^2 + y^2.5 + abs(y)^3 + y^20', 'x^1'], pressure: 'x^0' }).force([0, 0]),
    ).toEqual([-2, 0]);
  });

  test('of a long product stay small', () => {
    const exact = flow({ velocity: [Array(1000).fill('cos(y)').join('*'), 0] });
    expectClose(exact.force([0, 0]), [1000, 0], 1e-13);
  });
});

test('the traction is the stress on a unit normal', () => {
  const exact = flow({ velocity: ['t*y', 0], pressure: 5, viscosity: 2 });
  expect(exact.traction([0, 2])([1, 1], 3)).toEqual([6, -5]);
  expect(exact.traction([0, 2])([1, 1])).toEqual([0, -5]);
  expectClose(exact.traction(([x, y], time) => [time * x, y])([1, 4], 3), [1.8, -0.4], 1e-14);
  expect(() => exact.traction([0, 0])).toThrow(refusal('invalid-value', /not zero/));
  expect(() => exact.velocity([0, 0, 0])).toThrow(refusal('invalid-value', /3D value given to a 2D/));
});

test("slip is relative to the body, in the body's frame", () => {
  // A quarter turn takes (1, 0) to (2, 4), where the fluid has (4, 0) and the body (1 − 2, 7).
  const plane = flow({ velocity: ['y', 0] });
  expectClose(
    plane.slip({ position: [2, 3], orientation: PI / 2, velocity: [1, 7], angularVelocity: 2 })([1, 0]),
    [-7, -5],
    1e-14,
  );
  expect(plane.slip()([1, 2])).toEqual([2, 0]);
  const body = {
    position: [2, 3, 1],
    orientation: [1, 0, 0, 1],
    velocity: [1, 7, 0],
    angularVelocity: [3, 0, 2],
  };
  expectClose(flow({ velocity: ['y', 0, 't*x'] }).slip(body)([1, 0, 0], 5), [-7, -5, 7], 1e-14);
  expect(() => plane.slip({ spin: 1 })).toThrow(refusal('unknown-option', /spin/));
});

describe('the divergence', () => {
  test.each([
    [['x', 'y'], /divergence is 2 at \[.*, .*\]/],
    [['1e-30*x', 0], /divergence is 1e-30/],
    [['x', '-1.000001*y'], /not divergence-free/],
    [['sin(pi*x)*cos(pi*y)', '-cos(pi*x)*sin(3.14159*y)'], /not divergence-free/],
    [['x*exp(-1e12*(x^2 + y^2))', 0], /not divergence-free/],
    [['sqrt(x - 500)', 0], /not divergence-free/],
    [['x', '-y', 'z*t'], /t = /],
    [['sqrt(-1 - x^2)', 0], /not finite at any point/],
  ])('of %j is refused', (velocity, message) => {
    expect(() => flow({ velocity })).toThrow(refusal('invalid-value', message));
  });

  test.each([
    [['x/(x^2 + y^2)', 'y/(x^2 + y^2)']],
    [['sin(x)^2 + cos(x)^2', 0]],
    [['log(x)', '-y/x']],
    [['1e9*sin(1e6*x)*cos(1e6*y)', '-1e9*sin(1e6*y + 1e6*x)/2 - 1e9*sin(1e6*y - 1e6*x)/2']],
    [['x^2*(1 - x)^2*(2*y - 6*y^2 + 4*y^3)', '-y^2*(1 - y)^2*(2*x - 6*x^2 + 4*x^3)']],
    [['exp(x)*exp(y)', '-exp(x + y)']],
    [['0.1*x + 0.2*x', '-0.3*y']],
    [['x/3 + x/7', '-10*y/21']],
  ])('of %j is round-off', (velocity) => {
    expect(flow({ velocity }).velocity([0.5, 0.25]).every(Number.isFinite)).toBe(true);
  });
});

describe('expressions', () => {
  test.each([
    ['-x^2', -9],
    ['2^3^2', 512],
    ['x - y - 1', 0],
    ['12/x/y', 2],
    ['2.*x +\n\t.5e1', 11],
    ['+y^-2', 0.25],
  ])('%j is %d at (3, 2)', (pressure, value) => {
    expect(flow({ pressure }).pressure([3, 2])).toBe(value);
  });

  test.each([
    ['x**2', /with \^/],
    ['Math.sin(x)', /without a prefix/],
    ['ln(x)', /Write log/],
    ['2x', /product with \*/],
    ['x(1 - x)', /write x\*\(/],
    ['sine(x)', /Did you mean 'sin'/],
    ['Pi*x', /Did you mean 'pi'/],
    ['sin', /is a function/],
    ['z', /two components/],
    ['atan2(x)', /two arguments/],
    ['(x', /Parenthesis/],
    ['', /empty/],
    ['x/0 + 1/0', /not finite/],
    ['true', /not a finite number/],
    ['x mod 2', /not one of the operators/],
    ['x # y', /'#' at character 3/],
    ['p = x', /right-hand side/],
    ['x[0]', /round brackets/],
    ['x.y', /not arithmetic/],
    ['constructor', /not a known name/],
    ['evaluate(1)', /not a known function/],
    [`${'('.repeat(101)}x${')'.repeat(101)}`, /nested more than 100/],
    [`${'('.repeat(4900)}x${')'.repeat(4900)}`, /nested more than 100/],
    [([x]) => x, /formula in a string/],
  ])('are refused: %#', (pressure, message) => {
    expect(() => flow({ pressure })).toThrow(refusal('invalid-value', message));
  });

  test('are limited in length, and so are the names of parameters', () => {
    expect(() => flow({ pressure: `${'x+'.repeat(5000)}x` })).toThrow(refusal('too-large', /10000/));
    for (const name of ['x', 'pi', 'sin', 'true', 'a b', ''])
      expect(() => flow({ parameters: { [name]: 1 } })).toThrow(refusal('invalid-value', /cannot be called/));
    expect(() => flow({ viscosity: '1 - 2' })).toThrow(
      refusal('invalid-value', /viscosity must be a positive/),
    );
  });

  test('of random words give a solution or an error of the library', () => {
    const words = [
      'x',
      'y',
      '2',
      '.',
      'e',
      '+',
      '-',
      '*',
      '/',
      '^',
      '(',
      ')',
      ',',
      ' ',
      'sin(',
      'pow(',
      ' in ',
      'not ',
    ];
    const random = randomStream(11);
    const word = () => words[Math.floor(((random() + 1) / 2) * words.length)];
    let accepted = 0;
    for (let trial = 0; trial < 3000; trial++) {
      try {
        flow({ pressure: Array.from({ length: 1 + (trial % 6) }, word).join('') }).force([1, 2]);
        accepted++;
      } catch (error) {
        expect(error).toBeInstanceOf(ImmersaError);
      }
    }
    expect(accepted).toBeGreaterThan(100);
  });
});
