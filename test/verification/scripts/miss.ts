import { atMost } from '../../../verification/support/checks.js';

export const description = 'Misses one target of two';

export default async function* () {
  yield atMost({ quantity: 'slow', value: 51, reference: 50, source: 'a limit' });
  yield atMost({ quantity: 'quick', value: 49, reference: 50, source: 'a limit' });
}
