import { atMost } from '../../../verification/support/checks.js';

export const description = 'Throws after a check that passes';

export default async function* () {
  yield atMost({ quantity: 'early', value: 1, reference: 2, source: 'a limit' });
  throw new Error('the solver gave up');
}
