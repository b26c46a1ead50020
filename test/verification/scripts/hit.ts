import { relative, table } from '../../../verification/support/checks.js';

export const description = 'Meets its target';

export default async function* ({ full }) {
  yield table('Sizes', [{ cells: 8 }, { cells: 16, order: 2.5 }]);
  yield relative({
    quantity: 'pi',
    value: full ? 355 / 113 : 22 / 7,
    reference: Math.PI,
    tolerance: 1e-3,
    source: 'Archimedes',
  });
}
