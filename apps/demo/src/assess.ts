import { BasePipeline, processPipe } from '@pipeloom/class-pipeline';
import { MemoryCache, wrapSync } from '@pipeloom/exec-wrapper';
import type { Strike } from './strike.js';

export type Severity = 'harmless' | 'damaging' | 'serious';

/** `DENVER INTL ARPT` as `Denver International`. */
export function airportName(name: string): string {
  const words = name
    .replace(/\b(ARPT|AIRPORT)$/, '')
    .replace('INTL', 'INTERNATIONAL')
    .replace('NATL', 'NATIONAL');
  return (
    words.trim().replace(/(?<=\p{L})(?<!\()\p{L}+(?!\p{L}*\))/gu, (rest) => rest.toLowerCase()) || 'Unknown'
  );
}

export function severityOf(damage: Strike['damage'], cost: number): Severity {
  if (damage === 'Substantial' || cost >= 100_000) return 'serious';
  return damage !== 'None' || cost > 0 ? 'damaging' : 'harmless';
}

// A wrapper: thousands of records name the same few airports, so each name is worked out once.
const cachedAirportName = wrapSync(airportName, {
  pre: [([name]) => [name.toUpperCase()]],
  cache: new MemoryCache(),
});

/** A class pipeline: the rules for one record. */
export class Assess extends BasePipeline {
  static override pipeline = ['locate', 'grade'] as const;

  static locate = processPipe(cachedAirportName, { inputs: 'airport', outputs: 'place' });

  @processPipe
  static grade({ damage, cost }: Pick<Strike, 'damage' | 'cost'>): { severity: Severity; loss: number } {
    return { severity: severityOf(damage, cost), loss: cost };
  }
}
