import type { Severity } from './assess.js';

/** A record that could not be used. */
export interface Reject {
  readonly line: number;
  readonly reason: string;
}

/** What is kept of the accepted records: a few numbers, and one per airport. */
export interface Totals {
  readonly severities: Record<Severity, number>;
  readonly costs: Map<string, number>;
  totalCost: number;
}

export const noTotals = (): Totals => ({
  severities: { harmless: 0, damaging: 0, serious: 0 },
  costs: new Map(),
  totalCost: 0,
});

export function addToTotals(
  totals: Totals,
  { place, severity, loss }: { place: string; severity: Severity; loss: number },
): Totals {
  totals.severities[severity]++;
  if (loss !== 0) totals.costs.set(place, (totals.costs.get(place) ?? 0) + loss);
  totals.totalCost += loss;
  return totals;
}
