import { note } from '../../../verification/support/checks.js';

export const description = 'Checks nothing';

export default async function* () {
  yield note('All is well.');
}
