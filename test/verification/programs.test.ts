import { expect, test, vi } from 'vitest';

test('without an interpreter there is no peer, and a note says how to get one', async () => {
  vi.stubEnv('IMMERSA_PYTHON', 'no-such-python');
  const { NO_PEERS, peer } = await import('../../bench/support/programs.js');
  expect(await peer('stokes_box.py', [], () => ({}))).toBeUndefined();
  expect(NO_PEERS.text).toMatch(/no-such-python.*apt-get install python3-dolfinx/);
});
