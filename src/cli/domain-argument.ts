import { Option } from 'commander';
import { box, halfSpace, periodicBox, type Region, slit, unbounded } from '../mesh/region.js';
import { InputError } from '../support/errors.js';
import { checkLength, listOption, numberOption, POSITIVE, sides } from './numbers.js';

export interface DomainFlags {
  readonly box?: readonly number[];
  readonly periodic?: readonly number[];
  readonly wall?: boolean;
  readonly slit?: number;
}

export function domainOptions(): Option[] {
  return [
    listOption('--box <sides>', 'a no-slip box about the origin: one side, or one for each axis', POSITIVE),
    listOption('--periodic <sides>', 'a periodic box: one side, or one for each axis', POSITIVE),
    new Option('--wall', 'a wall at z = 0 (y = 0 in 2D), with the fluid above it'),
    numberOption('--slit <width>', 'walls at z = 0 and z = width (y in 2D)', POSITIVE),
  ];
}

/** The region that the flags ask for, in words too, and where a body lies in it unless told otherwise. */
export function chosenDomain(
  flags: DomainFlags,
  dim: number,
): { domain: Region; words: string; centre: number[] } {
  const given = (['box', 'periodic', 'wall', 'slit'] as const).filter((name) => flags[name] !== undefined);
  if (given.length > 1)
    throw new InputError(
      'invalid-value',
      `--${given[0]} and --${given[1]} are different domains. Give one of them.`,
    );
  const centre = Array<number>(dim).fill(0);
  const lengths = flags.box ?? flags.periodic;
  if (lengths) {
    const size = sides(checkLength(`--${given[0]}`, lengths, [1, dim], `a ${dim}D shape`), dim);
    const domain = flags.box
      ? box({ min: size.map((side) => -side / 2), max: size.map((side) => side / 2) })
      : periodicBox({ size });
    return { domain, words: `in a ${flags.box ? '' : 'periodic '}box of ${size.join(' x ')}`, centre };
  }
  if (flags.slit !== undefined) {
    return {
      domain: slit({ width: flags.slit }),
      words: `in a slit of width ${flags.slit}`,
      centre: centre.with(dim - 1, flags.slit / 2),
    };
  }
  return flags.wall
    ? { domain: halfSpace(), words: 'above a wall', centre }
    : { domain: unbounded(), words: 'in unbounded fluid', centre };
}
