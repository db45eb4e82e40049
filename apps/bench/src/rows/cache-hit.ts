import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import pMemoize from 'p-memoize';
import { oneByOne, seasoned, type Contender, type Row } from '../row.js';

type Lookup = (region: string, id: number) => Promise<number>;

const LOOKUPS: [Lookup, ...Lookup[]] = [
  async (region, id) => region.length + id,
  async (region, id) => region.length * id,
  async (region, id) => region.charCodeAt(0) - id,
  async (region, id) => id / region.length,
  async (region, id) => region.indexOf('t') + id,
  async (region, id) => id % region.length,
  async (_, id) => id,
];
const REGIONS = ['north', 'east', 'south', 'west'];

// A thousand different keys. The first, untimed run fills the cache.
const hits = (lookup: Lookup): Contender['run'] =>
  oneByOne(
    (i) => lookup(REGIONS[i % 4]!, i % 1000),
    (n) => n,
  );

export const row: Row = {
  work: 'a hit in memory, two arguments',
  unit: 'call',
  size: 200_000,
  targets: { 'p-memoize': 1.5 },
  contenders: {
    Pipeloom: seasoned(LOOKUPS, (lookup) => hits(wrap(lookup, { cache: new MemoryCache() }))),
    // By default p-memoize keys on the first argument alone. This is the key that its manual gives for more.
    'p-memoize': seasoned(LOOKUPS, (lookup) => hits(pMemoize(lookup, { cacheKey: JSON.stringify }))),
  },
};
